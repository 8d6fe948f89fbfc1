using Lifecycle.Interfaces.Events;

namespace Lifecycle.Interfaces.Calls;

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

    /// <summary>Whether the events are for a lifecycle that was found, and so must not start one.</summary>
    [Id(6)]
    public bool OnlyIfStarted { get; init; }

    /// <summary>Whether a connector holds another lifecycle's command until these events are taken.</summary>
    [Id(7)]
    public bool IsForwarded { get; init; }
}

[GenerateSerializer, Immutable, Alias("lifecycle.sent")]
internal sealed record SendReply(EventResult[] Results);
