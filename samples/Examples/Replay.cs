using Lifecycle;

namespace Examples;

/// <summary>A journal shows whether a changed machine would have decided otherwise.</summary>
internal static class Replay
{
    public static void Run()
    {
        var runner = new Pump().Run(keepJournal: true);
        runner.Send(Event.Start);
        runner.Send(Event.Stop);
        runner.Send(Event.Reset);

        Console.WriteLine(runner.Journal.TransitionsTo(Mode.Safe).Single());
        Console.WriteLine(runner.Journal.Replay(new Pump())?.ToString() ?? "The same pump decides the same.");
        Console.WriteLine(runner.Journal.Replay(new HastyPump()));
    }

    private sealed class HastyPump : Pump
    {
        public override Decision<Mode, Event, Command> Decide(Mode mode, Event e) =>
            (mode, e) is (Mode.Active, Event.Stop) ? TransitionTo(Mode.Ready).Emit(Command.Halt) : base.Decide(mode, e);
    }
}
