namespace Lifecycle.Tests;

public enum PumpMode { Ready, Active, Safe }

public enum PumpEvent { Start, Heartbeat, Stop, Fault, Reset, Service }

public enum PumpCommand { Prime, Spin, Halt, Log }

public class Pump : Machine<PumpMode, PumpEvent, PumpCommand>
{
    public static readonly TimeSpan Silence = TimeSpan.FromSeconds(30);

    public override PumpMode InitialMode => PumpMode.Ready;

    public override Decision<PumpMode, PumpEvent, PumpCommand> Decide(PumpMode mode, PumpEvent e) => (mode, e) switch
    {
        (PumpMode.Ready, PumpEvent.Start) => TransitionTo(PumpMode.Active).Emit(PumpCommand.Prime).Emit(PumpCommand.Spin).After(Silence, PumpEvent.Fault),
        (PumpMode.Active, PumpEvent.Heartbeat) => Stay().After(Silence, PumpEvent.Fault),
        (PumpMode.Active, PumpEvent.Service) => Stay().Cancel(PumpEvent.Fault),
        (PumpMode.Active, PumpEvent.Reset) => Stay().Reenter(),
        (PumpMode.Active, PumpEvent.Stop or PumpEvent.Fault) => TransitionTo(PumpMode.Safe).Emit(PumpCommand.Halt),
        (PumpMode.Safe, PumpEvent.Start) => Reject(new NeedsReset(mode)),
        (PumpMode.Safe, PumpEvent.Reset) => TransitionTo(PumpMode.Ready),
        _ => Ignore(),
    };

    public sealed record NeedsReset(PumpMode Mode);
}

/// <summary>A pump with one rule replaced.</summary>
public sealed class ChangedPump(PumpEvent changed, Func<Decision<PumpMode, PumpEvent, PumpCommand>, Decision<PumpMode, PumpEvent, PumpCommand>> change) : Pump
{
    public static Decision<PumpMode, PumpEvent, PumpCommand> To(PumpMode mode) => TransitionTo(mode);

    public override Decision<PumpMode, PumpEvent, PumpCommand> Decide(PumpMode mode, PumpEvent e) => e == changed ? change(base.Decide(mode, e)) : base.Decide(mode, e);
}
