namespace Lifecycle;

/// <summary>One partition of a connector. Its key is a <see cref="LifecycleKey"/> of the connector's name and the partition's number.</summary>
[Alias("lifecycle.connector")]
internal interface IConnectorGrain : IGrainWithStringKey
{
    /// <summary>
    /// Hands one lifecycle's commands to the connector in order, and stops at the first that fails.
    /// An activity is started if it does not run, and is otherwise given some seconds to end. One that nobody asks after is cancelled.
    /// </summary>
    [Alias("deliver"), ResponseTimeout("00:11:00")]
    Task<DeliveryReply> Deliver(DeliveryCall call);

    /// <summary>Cancels activities that have left their lifecycle's outbox, and forgets their results.</summary>
    [Alias("cancel")]
    Task Cancel(DeliveryCall call);
}

/// <summary>What there is one of for each connector in a cluster: its source, and the draining of the commands that wait for it.</summary>
[Alias("lifecycle.keeper")]
internal interface IConnectorKeeperGrain : IGrainWithStringKey
{
    /// <summary>Makes sure that it runs.</summary>
    /// <param name="expectsBacklog">Whether commands are about to wait.</param>
    [Alias("tend")]
    Task Tend(bool expectsBacklog);
}

/// <param name="Machine">The machine's name.</param>
/// <param name="Subject">The lifecycle's id.</param>
/// <param name="Commands">Commands for one connector, or one activity.</param>
/// <param name="IsFirst">Whether these are known never to have been sent before.</param>
/// <param name="MachineVersion">The version of the machine that the lifecycle is at.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.deliver")]
internal sealed record DeliveryCall(string Machine, string Subject, PendingCommand[] Commands, bool IsFirst = false, int MachineVersion = 0);

/// <summary>What became of the command after those that were delivered.</summary>
internal enum Setback
{
    /// <summary>It was not tried, or there is none.</summary>
    None,

    /// <summary>It failed, and is to be tried again after a while.</summary>
    Failed,

    /// <summary>It was refused for good.</summary>
    Refused,

    /// <summary>The connector takes nothing now. That is no attempt, and the command waits until it is called for.</summary>
    Held,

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

    public static DeliveryReply Held(string reason) => new(0, Setback.Held, reason);
}
