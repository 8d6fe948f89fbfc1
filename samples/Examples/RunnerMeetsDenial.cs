using Lifecycle;

namespace Examples;

/// <summary>A denied transition leaves the runner where it was, and its commands are never seen.</summary>
internal static class RunnerMeetsDenial
{
    public static void Run()
    {
        var lockout = Policy<Mode>.From((_, to) => to == Mode.Active ? "The site is locked out." : null);
        var runner = new Pump().Run(lockout);

        var step = runner.Send(Event.Start);
        if (step.Denial is { } denial)
        {
            Console.WriteLine($"{denial.From} to {denial.To} was denied: {denial.Reason}");
        }

        Console.WriteLine($"Still {runner.Mode}, with {step.Commands.Count} commands.");
    }
}
