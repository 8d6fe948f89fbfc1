using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Steps.Records;

/// <summary>
/// All that one lifecycle is, but for its older journal entries. One conditional write commits it whole.
/// Times are UTC ticks. Nothing in it is ever changed in place.
/// </summary>
/// <param name="Incarnation">
/// Drawn at random when the lifecycle starts. Segment keys and command ids are made from it.
/// </param>
internal sealed record LifecycleRecord(Guid Incarnation)
{
    /// <summary>The wake time of a lifecycle that has nothing to do.</summary>
    public const long Never = long.MaxValue;

    /// <summary>
    /// The store's tag for this copy, or null if it was never stored. It is not in the record's bytes.
    /// </summary>
    public string? ETag { get; init; }

    /// <summary>Drawn at random for each write, so that a writer in doubt can recognise its own.</summary>
    public long WriteId { get; init; }

    public int MachineVersion { get; init; }

    /// <summary>The time of the latest journal entry.</summary>
    public long Time { get; init; }

    /// <summary>
    /// The latest time that it was written at, which is never before <see cref="Time"/>.
    /// A retry or a grace period may count from it, though no entry does.
    /// </summary>
    public long Clock
    {
        get => Math.Max(field, Time);
        init;
    }

    /// <summary>Whether it has been found well ahead of the clock.</summary>
    public bool IsAhead { get; init; }

    public Value Mode { get; init; } = new("");

    /// <summary>
    /// Whether this process has seen that the mode fits its machine's types. It is not in the record's bytes.
    /// </summary>
    public bool ModeFits { get; init; }

    public ActiveStates Active { get; init; } = ActiveStates.None;

    /// <summary>In firing order.</summary>
    public Deadline<Value>[] Deadlines { get; init; } = [];

    public Outbox Outbox { get; init; } = Outbox.Empty;

    /// <summary>When the index says to wake it: never later than it has work, and sometimes earlier.</summary>
    public long WakeAt { get; init; } = Never;

    /// <summary>
    /// The latest ids that callers sent alone. <see cref="IdWindow"/> has the rules for all three kinds.
    /// </summary>
    public EventIds Ids { get; init; } = EventIds.Empty;

    /// <summary>The latest ids that we made up.</summary>
    public EventIds MadeIds { get; init; } = EventIds.Empty;

    public BatchIds BatchIds { get; init; } = BatchIds.Empty;

    public SourcePosition[] Sources { get; init; } = [];

    /// <summary>The failed entries that can be retried, oldest first.</summary>
    public Failure[] Failures { get; init; } = [];

    public ImportPosition? Imported { get; init; }

    /// <summary>Why its machine has no place for it, if so.</summary>
    public string? Held { get; init; }

    public JournalCut Cut { get; init; } = JournalCut.None;

    /// <summary>How many segments have been sealed before <see cref="Recent"/>.</summary>
    public int Segments { get; init; }

    public JournalBlock Recent { get; init; } = JournalBlock.Empty(1);

    /// <summary>The version of the latest journal entry, or 0 before the lifecycle starts.</summary>
    public long Version => Recent.Last;

    /// <summary>
    /// Whether this is only the note that the segments of an erased lifecycle are still to be deleted.
    /// </summary>
    public bool IsErased => Version == 0 && IndexMarks.IsErased(Active.Set.Leaves);

    /// <summary>The version of the machine that wrote something pending, given the one noted on it or 0.</summary>
    public int VersionOf(int noted) => noted > 0 ? noted : MachineVersion;
}

/// <summary>The last epoch and sequence number seen from a source.</summary>
internal readonly record struct SourcePosition(string Source, long Epoch, long Sequence);
