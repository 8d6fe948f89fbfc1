using Lifecycle;

namespace Examples;

/// <summary>One machine under two policies: a site where a pump may recover by itself, and one where it may not.</summary>
internal static class PolicyAndRecovery
{
    public static void Run()
    {
        var strict = new TablePolicy<Mode>().Allow(Mode.Ready, Mode.Active).Allow(Mode.Active, Mode.Safe);
        var lenient = strict.Allow(Mode.Safe, Mode.Ready);

        var pump = new Pump();
        Console.WriteLine(pump.Step(Mode.Safe, Event.Reset, strict));
        Console.WriteLine(pump.Step(Mode.Safe, Event.Reset, lenient));
    }
}
