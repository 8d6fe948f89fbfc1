using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Interfaces.Grains;

/// <summary>
/// One partition of a connector.
/// Its key is a <see cref="LifecycleKey"/> of the connector's name and the partition's number.
/// </summary>
[Alias("lifecycle.connector")]
internal interface IConnectorGrain : IGrainWithStringKey
{
    /// <summary>
    /// Hands one lifecycle's commands to the connector in order, and stops at the first that fails.
    /// An activity is started if it does not run, and is otherwise given some seconds to end.
    /// One that nobody asks after is cancelled.
    /// </summary>
    [Alias("deliver"), ResponseTimeout("00:11:00")]
    Task<DeliveryReply> Deliver(DeliveryCall call);

    /// <summary>Cancels activities that have left their lifecycle's outbox, and forgets their results.</summary>
    [Alias("cancel")]
    Task Cancel(DeliveryCall call);
}

/// <summary>
/// What there is one of for each connector in a cluster: its source, and the draining of the commands that wait for it.
/// </summary>
[Alias("lifecycle.keeper")]
internal interface IConnectorKeeperGrain : IGrainWithStringKey
{
    /// <summary>Makes sure that it runs.</summary>
    /// <param name="expectsBacklog">Whether commands are about to wait.</param>
    [Alias("tend")]
    Task Tend(bool expectsBacklog);
}
