using Lifecycle.Core.Values;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

/// <summary>When a lifecycle must be woken: by a shard that reads the index, or by its own timer.</summary>
internal static class WakeRules
{
    /// <summary>How long before its wake time a shard calls a lifecycle, whose timer then keeps the time.</summary>
    public const long Lookahead = TimeSpan.TicksPerSecond;

    /// <summary>
    /// Work this near gets a timer, since the shards may have passed it. An early wake time is at least half way there.
    /// </summary>
    public const long Near = 3 * Lookahead;

    /// <summary>How long a delivery may take before a shard looks whether anyone is still at it.</summary>
    public const long DeliveryLease = 5 * TimeSpan.TicksPerSecond;

    // Each running activity costs a write this often, and starts again within this long of a crash.
    private const long ActivityLease = 15 * TimeSpan.TicksPerSecond;
    private const long StalledRetry = TimeSpan.TicksPerMinute;

    /// <summary>The wake time to commit.</summary>
    /// <param name="indexed">The one that the index holds.</param>
    /// <param name="draft">The next record.</param>
    /// <param name="isStalled">Whether the first deadline cannot fire, though it is due.</param>
    /// <param name="now">The clock, or null in an import.</param>
    public static long WakeAt(long indexed, Draft draft, bool isStalled, long? now)
    {
        var outbox = draft.Outbox;
        var needed = FirstDue(draft.Deadlines);
        if (now is not { } time)
        {
            // What an import leaves undelivered goes as soon as a live silo has the store.
            return outbox.IsEmpty ? needed : 0;
        }

        if (isStalled)
        {
            needed = time + StalledRetry;
        }

        foreach (var head in outbox.Heads)
        {
            needed = Math.Min(needed, WakeFor(head, time));
        }

        if (outbox.DueForRefill.Any())
        {
            needed = Math.Min(needed, time + DeliveryLease);
        }

        // One that is ahead is taken off the list when the clock gets there.
        if (draft.IsAhead)
        {
            needed = Math.Min(needed, draft.Clock);
        }

        return StillServes(indexed, needed, time) ? indexed : needed;
    }

    /// <summary>When an active lifecycle's own timer should fire, or null if it needs none.</summary>
    public static long? TimerAt(LifecycleRecord record, bool isStalled, long now)
    {
        var next = isStalled ? LifecycleRecord.Never : FirstDue(record.Deadlines);
        foreach (var head in record.Outbox.Heads)
        {
            if (head.NotBefore > now)
            {
                next = Math.Min(next, head.NotBefore);
            }
        }

        return next - now <= Near ? next : null;
    }

    private static long FirstDue(Deadline<Value>[] deadlines) =>
        deadlines is [var first, ..] ? first.DueTicks : LifecycleRecord.Never;

    private static long WakeFor(OutboxItem head, long now)
    {
        // A command that waits or is parked is found by its mark in the index.
        if (head.Status != CommandStatus.Pending)
        {
            return LifecycleRecord.Never;
        }

        if (head.NotBefore > now)
        {
            return head.NotBefore;
        }

        return now + (head.Activity is null ? DeliveryLease : ActivityLease);
    }

    /// <summary>
    /// A heartbeat that pushes a deadline back leaves the index alone, until the old time comes so near that the
    /// needless wake-up would cost a write of its own.
    /// </summary>
    private static bool StillServes(long indexed, long needed, long now) =>
        needed != LifecycleRecord.Never && indexed <= needed && indexed - now >= (needed - now) / 2;
}
