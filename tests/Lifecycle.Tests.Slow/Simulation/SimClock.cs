namespace Lifecycle.Tests.Simulation;

/// <summary>One machine's clock. Its time of day can be wrong and can step, but what measures a wait never does.</summary>
internal sealed class SimClock(World world, Func<long> now) : TimeProvider
{
    public long Now => now();

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override DateTimeOffset GetUtcNow() => new(now(), TimeSpan.Zero);

    public override long GetTimestamp() => world.Now;

    /// <summary>Only a sender's back-off asks, which is drawn from Random.Shared. So a seeded one stands in.</summary>
    public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
    {
        world.After(world.Between(5, world.Pick(20, 1_000)), () => callback(state));
        return Stub.Of<ITimer>(_ => null);
    }
}
