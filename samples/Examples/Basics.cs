using Lifecycle;

namespace Examples;

public enum Mode { Ready, Active, Safe }

public enum Event { Start, Heartbeat, Stop, Fault, Reset }

public enum Command { Spin, Halt }

public class Pump : Machine<Mode, Event, Command>
{
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(30);

    public override Mode InitialMode => Mode.Ready;

    public override Decision<Mode, Event, Command> Decide(Mode mode, Event e) => (mode, e) switch
    {
        (Mode.Ready, Event.Start) => TransitionTo(Mode.Active).Emit(Command.Spin).After(Silence, Event.Fault),
        (Mode.Active, Event.Heartbeat) => Stay().After(Silence, Event.Fault),
        (Mode.Active, Event.Stop or Event.Fault) => TransitionTo(Mode.Safe).Emit(Command.Halt),
        (Mode.Safe, Event.Reset) => TransitionTo(Mode.Ready),
        (Mode.Safe, Event.Start) => Reject("Reset the pump first."),
        _ => Ignore(),
    };
}

/// <summary>A machine is a function. The caller may keep the mode wherever it likes.</summary>
internal static class Basics
{
    public static void Run()
    {
        var pump = new Pump();
        var mode = pump.InitialMode;
        foreach (var e in new[] { Event.Stop, Event.Start, Event.Heartbeat, Event.Stop, Event.Start })
        {
            var step = pump.Step(mode, e);
            mode = step.To;
            Console.WriteLine($"{e}: {step}");
        }
    }
}
