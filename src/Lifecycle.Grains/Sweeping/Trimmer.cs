using Lifecycle.Grains.Turns;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;

namespace Lifecycle.Grains.Sweeping;

/// <summary>
/// Drops a journal's oldest segments: first from the record, by a commit of its lifecycle, and only then from the
/// store.
/// </summary>
internal sealed class Trimmer(LifecycleServices services, LifecycleClient client)
{
    private const int MaxSegmentsPerCut = 1_024;

    // An event in doubt is looked for in the journal for as long as a client may retry it.
    private const long AlwaysKept = 15 * TimeSpan.TicksPerMinute;

    public async Task TrimAsync(
        LifecycleKey lifecycle, LifecycleRecord record, Retention retention, CancellationToken stop)
    {
        var journal = services.Journal;
        var cut = record.Cut;

        // An earlier sweep may have ended between committing its cut and deleting the segments.
        if (cut.Segment > 0 && await journal.HasAsync(record.Incarnation, cut.Segment - 1))
        {
            await journal.ClearAsync(record.Incarnation, cut.Cleared, cut.Segment);
        }

        while (true)
        {
            var next = await NextCutAsync(lifecycle.Subject, record, cut, retention);
            if (next.Segment <= cut.Segment)
            {
                return;
            }

            var isCommitted = await client.Cluster.RetryAsync(
                () => client.Cluster.Lifecycle(lifecycle.ToString()).Cut(record.Incarnation, next), stop);
            if (!isCommitted)
            {
                return;
            }

            await journal.ClearAsync(record.Incarnation, cut.Segment, next.Segment);
            cut = next;
        }
    }

    /// <summary>
    /// The version of the oldest failure that can be retried, command that was replied to, or command that waits in
    /// the journal.
    /// </summary>
    private static long OldestNeeded(LifecycleRecord record)
    {
        var failures = record.Failures.Select(failure => failure.Version);
        var commands = record.Outbox.Items
            .Where(item => item.RepliedAt > 0 || item.IsDataInJournal)
            .Select(item => item.Version);
        var backlogs = record.Outbox.Backlogs.Select(backlog => backlog.From.Version);
        return failures.Concat(commands).Concat(backlogs).Append(long.MaxValue).Min();
    }

    /// <summary>
    /// What must stay only moves on as the lifecycle does, so a cut from an older record is still safe.
    /// </summary>
    private async Task<JournalCut> NextCutAsync(
        string subject, LifecycleRecord record, JournalCut last, Retention retention)
    {
        var now = services.Now!.Value;
        var needed = OldestNeeded(record);
        var ids = new IdWindow(record, services.Options.Limits.RememberedEventIds);
        var endSegment = Math.Min(record.Segments, last.Segment + MaxSegmentsPerCut);
        var cut = last with { Cleared = last.Segment };
        while (cut.Segment < endSegment && cut.Version < needed)
        {
            var segment = await services.Journal.SegmentAsync(record, cut.Segment);
            var entries = segment.Decode(subject);
            var version = entries[^1].Version;
            var age = now - entries[^1].Time.UtcTicks;
            var isNeeded = version >= needed || version >= ids.NeededFrom(now, age) || age < AlwaysKept;
            var isPastRetention = age > retention.Age?.Ticks || record.Version - version >= retention.Entries;
            if (isNeeded || !isPastRetention)
            {
                break;
            }

            var mode = entries.Select(entry => entry.Mode).LastOrDefault(mode => mode is not null) ?? cut.Mode;
            cut = new(cut.Segment + 1, version + 1, mode.Name, mode.Data, Cleared: last.Segment);
        }

        return cut;
    }
}
