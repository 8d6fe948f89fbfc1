namespace Lifecycle.Steps.Stepping;

/// <summary>How far a step came with the deadlines that were due.</summary>
internal enum Advanced
{
    /// <summary>All have fired.</summary>
    Done,

    /// <summary>The rest must wait for the next commit.</summary>
    CommitFull,

    /// <summary>One cannot fire, and <see cref="Stepper.Stall"/> says why.</summary>
    Stalled,
}
