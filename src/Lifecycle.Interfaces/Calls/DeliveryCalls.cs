namespace Lifecycle.Interfaces.Calls;

/// <param name="Machine">The machine's name.</param>
/// <param name="Subject">The lifecycle's id.</param>
/// <param name="Commands">Commands for one connector, or one activity.</param>
/// <param name="IsFirst">Whether these are known never to have been sent before.</param>
/// <param name="MachineVersion">The version of the machine that the lifecycle is at.</param>
/// <param name="CommittedAt">When the record was committed, or null in an import, where it can have no twin.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.deliver")]
internal sealed record DeliveryCall(
    string Machine,
    string Subject,
    PendingCommand[] Commands,
    bool IsFirst = false,
    int MachineVersion = 0,
    long? CommittedAt = null)
{
    // After so long, a twin may have sent the same commands first.
    private const long FirstHoldsFor = TimeSpan.TicksPerSecond;

    /// <summary>
    /// For how long an event that is forwarded for one of these commands has been in doubt, or null if it is not.
    /// A repeat may come long after, so the other lifecycle looks as far back as the command can have been sent, and
    /// not only among its remembered ids.
    /// </summary>
    public TimeSpan? DoubtAbout(PendingCommand command, long now)
    {
        var isStale = CommittedAt is { } time && Math.Abs(now - time) > FirstHoldsFor;
        var mayBeRepeat = !IsFirst || isStale || command.IsActivity;
        return mayBeRepeat ? TimeSpan.FromTicks(now - command.NotSentBefore) : null;
    }
}

/// <summary>What became of the command after those that were delivered.</summary>
internal enum Setback
{
    /// <summary>It was not tried, or there is none.</summary>
    None,

    /// <summary>It failed, and is to be tried again after a while.</summary>
    Failed,

    /// <summary>It was refused for good.</summary>
    Refused,

    /// <summary>
    /// The connector takes nothing now. That is no attempt, and the command waits until it is called for.
    /// </summary>
    Postponed,

    /// <summary>It is an activity that is still at work.</summary>
    Running,
}

/// <param name="Delivered">How many the connector took, from the first.</param>
/// <param name="Setback">What became of the next one.</param>
/// <param name="Error">Why.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.delivered")]
internal sealed record DeliveryReply(int Delivered, Setback Setback = Setback.None, string? Error = null)
{
    /// <summary>The least wait before the next attempt.</summary>
    [Id(0)]
    public TimeSpan RetryAfter { get; init; }

    /// <summary>The event with which an activity ended.</summary>
    [Id(1)]
    public LifecycleEvent? Result { get; init; }

    public static DeliveryReply Postponed(string reason) => new(0, Setback.Postponed, reason);
}
