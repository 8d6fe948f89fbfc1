namespace Lifecycle.Interfaces.Grains;

/// <summary>Wakes the due lifecycles of one shard of the index. Its key is the shard's number.</summary>
[Alias("lifecycle.wake")]
internal interface IWakeShardGrain : IGrainWithIntegerKey
{
    /// <summary>Makes sure that the shard is running, with a reminder behind it.</summary>
    [Alias("start")]
    Task Start();
}
