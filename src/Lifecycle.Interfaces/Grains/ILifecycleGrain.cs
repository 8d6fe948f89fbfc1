namespace Lifecycle;

/// <summary>One lifecycle. Its key is a <see cref="LifecycleKey"/>.</summary>
[Alias("lifecycle"), GrainInterfaceType("lifecycle")]
internal interface ILifecycleGrain : IGrainWithStringKey
{
    /// <summary>Takes events in order. An exception means that the outcome is unknown.</summary>
    /// <remarks>A retry is safe, so a call that went down with its silo is given up on sooner than Orleans would.</remarks>
    [Alias("send"), ResponseTimeout("00:00:08")]
    Task<SendReply> Send(SendCall call);

    /// <summary>Takes as much history as fits one commit, and delivers its commands before it answers.</summary>
    [Alias("import"), ResponseTimeout("00:10:00")]
    Task<ImportReply> Import(ImportCall call);

    /// <summary>Does what is due. Calling it needlessly is harmless.</summary>
    /// <param name="indexedAt">The wake time that the index gave, by which a stale activation finds itself out.</param>
    [Alias("wake")]
    Task Wake(long indexedAt);

    /// <summary>Sends the commands that wait for a connector. Returns whether it took any.</summary>
    [Alias("resume"), ResponseTimeout("00:11:30")]
    Task<bool> Resume(string connector);

    /// <summary>Erases one incarnation of the lifecycle, and returns once nothing of it is left. A later one is left alone.</summary>
    [Alias("erase"), ResponseTimeout("00:10:00")]
    Task Erase(Guid incarnation);

    /// <summary>Commits a new beginning of the journal. Returns false if the journal is not the one that the cut was worked out from.</summary>
    [Alias("cut")]
    Task<bool> Cut(Guid incarnation, JournalCut cut);

    /// <summary>Returns once the lifecycle is past a version, or after some seconds. The journal tells which.</summary>
    [Alias("changed")]
    Task Changed(long version);
}

/// <param name="Events">Events for one lifecycle.</param>
/// <param name="InDoubtFor">On a retry after an unknown outcome, how long ago the first attempt began.</param>
/// <param name="ReplyTo">The command of this lifecycle's that a connector holds while it sends them.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.send")]
internal sealed record SendCall(LifecycleEvent[] Events, TimeSpan? InDoubtFor = null, PendingCommand? ReplyTo = null)
{
    public const int MaxEvents = 64;
    public const int NoBatch = 0;

    /// <summary>The sender's W3C trace parent, which the commands carry on.</summary>
    [Id(0)]
    public string? Trace { get; init; }

    /// <summary>A state that must be active for the events to be taken.</summary>
    [Id(1)]
    public string? OnlyIn { get; init; }

    /// <summary>The version of the failed entry whose event this is.</summary>
    [Id(2)]
    public long? Retries { get; init; }

    /// <summary>When this attempt left, by the sender's system clock, whatever clock the lifecycles run on.</summary>
    [Id(3)]
    public DateTime? SentAt { get; init; }

    /// <summary>Whether the event is an <see cref="OperatorAct"/>, which the machine does not see.</summary>
    [Id(4)]
    public bool ByOperator { get; init; }

    /// <summary>A random number that the calls of one batch share, whose ids are then remembered together.</summary>
    [Id(5)]
    public int Batch { get; init; }
}

[GenerateSerializer, Immutable, Alias("lifecycle.sent")]
internal sealed record SendReply(EventResult[] Results);

/// <param name="Event">The row, with its time.</param>
/// <param name="Tie">How many of the lifecycle's rows before it have the same time.</param>
/// <param name="Fingerprint">Tells it apart from the other rows with that time.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.row")]
internal readonly record struct HistoryRow(LifecycleEvent Event, int Tie, long Fingerprint)
{
    /// <summary>Rows of one instant are told apart by fingerprint up to this many, and beyond by their place.</summary>
    public const int MaxFingerprints = 256;
}

/// <param name="Rows">The lifecycle's next rows.</param>
/// <param name="Until">After its last rows, the time to which it advances.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.import")]
internal sealed record ImportCall(HistoryRow[] Rows, DateTimeOffset? Until);

/// <param name="Results">An answer for each row that was dealt with, null for one that was skipped. The rest must be sent again.</param>
/// <param name="DeadlinesFired">How many fired in this call.</param>
/// <param name="Commands">How many were emitted in this call.</param>
/// <param name="Done">Whether nothing of the call is left to do.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.imported")]
internal sealed record ImportReply(EventResult?[] Results, int DeadlinesFired, int Commands, bool Done);
