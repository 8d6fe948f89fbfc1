using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

/// <summary>What becomes of a record's times when the clock turns out to be well behind them.</summary>
internal static class ClockRules
{
    /// <summary>Up to this, clocks only differ, and a lifecycle's time stands still until its silo's is up.</summary>
    public const long Tolerance = 10 * TimeSpan.TicksPerSecond;

    // A search for a repeat that goes back to this time reads all of the journal.
    private const long Unknown = 1;

    public static bool IsAhead(long time, long now) => time - now > Tolerance;

    /// <summary>By how much a time is ahead, in whole seconds.</summary>
    public static string DescribeLead(long time, long now) =>
        Durations.Format(TimeSpan.FromSeconds(Math.Max(0, time - now) / TimeSpan.TicksPerSecond));

    /// <summary>
    /// No deadline is left further off than its own delay. So one that was set by the wrong clock counts from now,
    /// and one that was set before the clock went wrong keeps its time.
    /// </summary>
    public static Deadline<Value>[] SetBack(Deadline<Value>[] deadlines, long now)
    {
        List<Deadline<Value>> pending = [];
        foreach (var deadline in deadlines)
        {
            var latest = deadline.Delay is { } delay ? now + delay : long.MaxValue;
            DeadlineRules.Insert(pending, deadline with { DueTicks = Math.Min(deadline.DueTicks, latest) });
        }

        return [.. pending];
    }

    public static ActiveStates SetBack(ActiveStates active, long now)
    {
        var times = active.Times is null ? null : Array.ConvertAll(active.Times, since => Math.Min(since, now));
        return new(active.Set, Math.Min(active.Since, now), times);
    }

    /// <summary>Ends the waits for retries, and forgets the times that would cut a search for a repeat short.</summary>
    public static Outbox SetBack(Outbox outbox, long now)
    {
        foreach (var item in outbox.Items)
        {
            outbox = outbox.With(item with
            {
                NotBefore = 0,
                RepliedAt = item.RepliedAt > now ? Unknown : item.RepliedAt,
                FetchedAt = item.NotSentBefore > now ? Unknown : item.FetchedAt,
            });
        }

        return outbox;
    }

    /// <summary>Gives a delay to each deadline that a migration or an override has set or moved.</summary>
    public static Deadline<Value>[] WithDelays(Deadline<Value>[] moved, Deadline<Value>[] before, long time) =>
        Array.ConvertAll(moved, deadline =>
        {
            if (Array.Exists(before, old => old.DueTicks == deadline.DueTicks && old.Delay == deadline.Delay))
            {
                return deadline;
            }

            return deadline with { Delay = Math.Max(deadline.Delay ?? 0, deadline.DueTicks - time) };
        });
}
