using Lifecycle.Grains.Turns;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;

namespace Lifecycle.Grains.Sweeping;

/// <summary>
/// Drops a journal's oldest segments: first from the record, by a commit of its lifecycle, and only then from the
/// store. Those that hold a remembered id are spared until it is forgotten, and hold back none of the others.
/// </summary>
internal sealed class Trimmer(LifecycleServices services, LifecycleClient client)
{
    private const int MaxSegmentsPerCut = 1_024;

    // The record lists them. With so many, a cut waits at the next that would have to be spared.
    private const int MaxSpared = 160;

    // An event in doubt is looked for in the journal for as long as a client may retry it.
    private const long AlwaysKept = 15 * TimeSpan.TicksPerMinute;

    public async Task TrimAsync(
        LifecycleKey lifecycle, LifecycleRecord record, Retention retention, CancellationToken stop)
    {
        var journal = services.Journal;
        var cut = record.Cut;

        // An earlier sweep may have ended between committing its cut and deleting the segments.
        if (cut.Dropped() is [.., var lastDropped] dropped && await journal.HasAsync(record.Incarnation, lastDropped))
        {
            await journal.ClearAsync(record.Incarnation, dropped);
        }

        while (true)
        {
            var next = await NextCutAsync(lifecycle.Subject, record, cut, retention);
            if (next.Segment == cut.Segment && next.Released is [])
            {
                return;
            }

            var isCommitted = await client.Cluster.RetryAsync(
                () => client.Cluster.Lifecycle(lifecycle.ToString()).Cut(record.Incarnation, next), stop);
            if (!isCommitted)
            {
                return;
            }

            await journal.ClearAsync(record.Incarnation, next.Dropped());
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
        var farthest = last.Segment + MaxSegmentsPerCut;
        var cut = last with
        {
            Cleared = last.Segment,
            Spared = Array.FindAll(last.Spared, segment => ids.Needs(segment, now)),
            Released = [.. last.Spared.Where(segment => !ids.Needs(segment, now)).Select(segment => segment.Number)],
        };
        var settled = cut;
        while (cut.Segment < record.Segments && cut.Version < needed && settled.Segment < farthest)
        {
            var block = await services.Journal.SegmentAsync(record, cut.Segment);
            var entries = block.Decode(subject);
            var segment = new SparedSegment(cut.Segment, block.First, block.Last, entries[^1].Time.UtcTicks);
            var isSpared = ids.Needs(segment, now);

            // One from a clock that has since been set back has no age, and goes when a later one does.
            var hasAge = segment.Time <= record.Time;
            if (segment.Last >= needed
                || (isSpared && cut.Spared.Length == MaxSpared)
                || (hasAge && !IsPast(retention, now - segment.Time, record.Version - segment.Last)))
            {
                break;
            }

            var mode = entries.Select(entry => entry.Mode).LastOrDefault(mode => mode is not null) ?? cut.Mode;
            cut = cut with
            {
                Segment = cut.Segment + 1,
                Version = segment.Last + 1,
                ModeName = mode.Name,
                ModeData = mode.Data,
                Spared = isSpared ? [.. cut.Spared, segment] : cut.Spared,
            };
            if (hasAge)
            {
                settled = cut;
            }
        }

        return settled;
    }

    private static bool IsPast(Retention retention, long age, long entriesAfter) =>
        age >= AlwaysKept && (age > retention.Age?.Ticks || entriesAfter >= retention.Entries);
}
