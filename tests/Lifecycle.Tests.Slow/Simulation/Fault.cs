namespace Lifecycle.Tests.Simulation;

/// <summary>What goes wrong in a run. Each seed leaves some out, since one fault can hide another.</summary>
internal enum Fault
{
    FailedRead,
    SlowRead,
    FailedWrite,
    SlowWrite,

    /// <summary>A write that is reported as failed, and lands much later.</summary>
    LateWrite,

    /// <summary>A write that lands, and is reported as failed or as a conflict.</summary>
    AmbiguousWrite,
    LostMessage,
    Twin,
    Deactivation,
    Crash,
    Pause,
    ClockSkew,
    FailedConnector,

    /// <summary>A call that arrives after its caller has given up, as from a frozen socket.</summary>
    SlowMessage,

    /// <summary>Its rate is that of steps either way.</summary>
    ClockAhead,

    // The rest follow from those above, or from the workload.
    ClockBack,
    ListedAsAhead,
    TimeSetBack,
    DeadConnector,
    Backlog,
    Forwarded,
    RepeatedBatch,
    Conflict,
    ClientRetry,
    Duplicate,
    RepeatedCommand,
    MachineThrew,
    OutboxFull,
    Overloaded,
}
