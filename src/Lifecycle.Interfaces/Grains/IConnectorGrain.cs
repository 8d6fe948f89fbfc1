namespace Lifecycle;

/// <summary>One partition of a connector. Its key is a <see cref="LifecycleKey"/> of the connector's name and the partition's number.</summary>
[Alias("lifecycle.connector")]
internal interface IConnectorGrain : IGrainWithStringKey
{
    /// <summary>Hands one lifecycle's commands to the connector in order, and stops at the first that fails.</summary>
    [Alias("deliver"), ResponseTimeout("00:11:00")]
    Task<DeliveryReply> Deliver(DeliveryCall call);
}

[GenerateSerializer, Immutable, Alias("lifecycle.deliver")]
internal sealed record DeliveryCall(string Machine, string Subject, PendingCommand[] Commands);

/// <param name="Delivered">How many the connector took, from the first.</param>
/// <param name="Error">Why the next one failed, or null if it was not tried.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.delivered")]
internal sealed record DeliveryReply(int Delivered, string? Error = null);
