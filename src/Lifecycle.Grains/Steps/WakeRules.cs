namespace Lifecycle;

/// <summary>When a lifecycle must be woken: in the index, for the wake-up shards, and by its own timer while it is active.</summary>
internal static class WakeRules
{
    /// <summary>How long before its wake time a shard calls a lifecycle, which then keeps the exact time with a timer.</summary>
    public const long Lookahead = TimeSpan.TicksPerSecond;

    /// <summary>Work this near gets a timer, since the shards may have passed it. An early wake time is at least half way there.</summary>
    public const long Near = 3 * Lookahead;

    /// <summary>How long a delivery may take before a shard looks whether anyone is still at it.</summary>
    public const long DeliveryLease = 5 * TimeSpan.TicksPerSecond;

    // Each running activity costs a write this often, and starts again within this long of a crash.
    private const long ActivityLease = 15 * TimeSpan.TicksPerSecond;
    private const long HeldRetry = TimeSpan.TicksPerMinute;

    /// <summary>The wake time to commit.</summary>
    /// <param name="indexed">The one that the index holds.</param>
    /// <param name="deadlines">The pending deadlines.</param>
    /// <param name="outbox">The pending commands.</param>
    /// <param name="blocked">Why the first deadline cannot fire, though it is due.</param>
    /// <param name="now">The silo's clock, or null when importing history.</param>
    public static long WakeAt(long indexed, Deadline<Value>[] deadlines, Outbox outbox, Refusal? blocked, long? now)
    {
        var needed = deadlines is [var first, ..] ? first.DueTicks : LifecycleRecord.Never;
        if (now is not { } time)
        {
            return outbox.IsEmpty ? needed : 0;
        }

        needed = blocked is null ? needed : time + HeldRetry;
        foreach (var head in outbox.Heads)
        {
            // A command that waits or is parked is found by its mark in the index.
            needed = head.Status != CommandStatus.Pending ? needed
                : Math.Min(needed, head.NotBefore > time ? head.NotBefore : time + (head.Activity is null ? DeliveryLease : ActivityLease));
        }

        // A heartbeat that pushes a deadline back leaves the index alone, until the old time comes so near that the
        // needless wake-up would cost a write of its own.
        var stillServes = indexed <= needed && needed != LifecycleRecord.Never && indexed - time >= (needed - time) / 2;
        return stillServes ? indexed : needed;
    }

    /// <summary>When an active lifecycle's own timer should fire, or null if it needs none.</summary>
    public static long? TimerAt(LifecycleRecord record, bool blocked, long now)
    {
        var next = !blocked && record.Deadlines is [var first, ..] ? first.DueTicks : LifecycleRecord.Never;
        foreach (var head in record.Outbox.Heads)
        {
            next = head.NotBefore > now ? Math.Min(next, head.NotBefore) : next;
        }

        return next - now <= Near ? next : null;
    }
}
