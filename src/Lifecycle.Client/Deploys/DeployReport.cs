namespace Lifecycle;

/// <summary>What a new version of a machine does, or would do, to its fleet.</summary>
public sealed record DeployReport
{
    internal DeployReport()
    {
    }

    /// <summary>The version that it has, or would have.</summary>
    public int Version { get; internal init; }

    /// <summary>
    /// Whether it is now the current version. It is not after a dry run, or if any lifecycle would be stranded.
    /// </summary>
    public bool Deployed { get; internal init; }

    /// <summary>Whether it is the same as the version that was current already.</summary>
    public bool Unchanged { get; internal init; }

    /// <summary>The states that the version before does not have, where both are known.</summary>
    public IReadOnlyList<string> AddedStates { get; internal init; } = [];

    /// <summary>The states that only the version before has.</summary>
    public IReadOnlyList<string> RemovedStates { get; internal init; } = [];

    /// <summary>How many lifecycles the machine has.</summary>
    public long Lifecycles { get; internal init; }

    /// <summary>How many of them would be held at their migration, as those are that it has no place for.</summary>
    public long Stranded { get; internal init; }

    /// <summary>Those, by their leaf states joined by commas.</summary>
    public IReadOnlyDictionary<string, long> StrandedByState { get; internal init; } = new Dictionary<string, long>();

    /// <summary>Why the first of them would be held.</summary>
    public string? Reason { get; internal init; }

    /// <summary>How many lifecycles have a history state that would forget some of what it remembers.</summary>
    public long LostHistory { get; internal init; }

    /// <summary>What those would forget: up to ten different reasons.</summary>
    public IReadOnlyList<string> LostHistoryReasons { get; internal init; } = [];

    /// <summary>How many pending commands do not fit it, and would be parked.</summary>
    public long UnfitCommands { get; internal init; }

    /// <summary>
    /// How many pending deadlines have an event that does not fit it. A C# machine would fail them, and a chart that
    /// has no rule for them any more would ignore them.
    /// </summary>
    public long UnfitDeadlines { get; internal init; }

    /// <summary>Why those commands and deadlines do not fit: up to ten different reasons.</summary>
    public IReadOnlyList<string> UnfitReasons { get; internal init; } = [];

    /// <summary>What came of replaying journals through it, in a dry run.</summary>
    public ReplayReport? Replay { get; internal init; }
}

/// <summary>Recorded events, fed to a new version with its own deadlines, beside what was recorded.</summary>
public sealed record ReplayReport
{
    internal ReplayReport()
    {
    }

    /// <summary>How many lifecycles were replayed.</summary>
    public long Lifecycles { get; internal init; }

    /// <summary>How many of their journal entries.</summary>
    public long Entries { get; internal init; }

    /// <summary>The time up to which deadlines fired.</summary>
    public DateTimeOffset Until { get; internal init; }

    /// <summary>
    /// How many lifecycles would have decided otherwise at least once. A state that is only renamed is no difference.
    /// </summary>
    public long Differing { get; internal init; }

    /// <summary>How many deadlines fired in those entries.</summary>
    public long RecordedFirings { get; internal init; }

    /// <summary>How many fired in the replay.</summary>
    public long ReplayedFirings { get; internal init; }

    /// <summary>How many journalled events were understood when they came, and do not fit the new version.</summary>
    public long UnfitEvents { get; internal init; }

    /// <summary>Why they do not fit: up to ten different reasons.</summary>
    public IReadOnlyList<string> UnfitReasons { get; internal init; } = [];

    /// <summary>The first difference of up to ten lifecycles.</summary>
    public IReadOnlyList<ReplayDifference> Examples { get; internal init; } = [];
}

/// <summary>The first point at which a replay leaves a journal.</summary>
public sealed record ReplayDifference
{
    internal ReplayDifference()
    {
    }

    /// <summary>The lifecycle's id.</summary>
    public string Subject { get; internal init; } = "";

    /// <summary>The journal entry at which, or after which, it does.</summary>
    public long Version { get; internal init; }

    /// <summary>When.</summary>
    public DateTimeOffset Time { get; internal init; }

    /// <summary>What happened, for people.</summary>
    public string Recorded { get; internal init; } = "";

    /// <summary>What would have.</summary>
    public string Replayed { get; internal init; } = "";
}

/// <summary>How far a deploy or a dry run has come.</summary>
public sealed record DeployProgress
{
    internal DeployProgress()
    {
    }

    /// <summary>False while it looks for stranded lifecycles, and true while it replays journals.</summary>
    public bool IsReplaying { get; internal init; }

    /// <summary>Lifecycles so far in this part.</summary>
    public long Done { get; internal init; }

    /// <summary>Lifecycles in this part.</summary>
    public long Total { get; internal init; }
}
