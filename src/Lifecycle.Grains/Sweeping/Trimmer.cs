using Lifecycle.Grains.Turns;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;

namespace Lifecycle.Grains.Sweeping;

/// <summary>Drops a journal's oldest segments: first from the record, by a commit of its lifecycle, and only then from the store.</summary>
internal sealed class Trimmer(LifecycleServices services, LifecycleClient client)
{
    private const int MaxSegmentsPerCut = 1_024;

    // An event in doubt is looked for in the journal for as long as a client may retry it.
    private const long AlwaysKept = 15 * TimeSpan.TicksPerMinute;

    public async Task TrimAsync(LifecycleKey lifecycle, LifecycleRecord record, Retention retention, CancellationToken stop)
    {
        var (journal, cut) = (services.Journal, record.Cut);
        if (cut.Segment > 0 && await journal.HasAsync(record.Incarnation, cut.Segment - 1))
        {
            await journal.ClearAsync(record.Incarnation, cut.Cleared, cut.Segment);
        }

        while (await NextCutAsync(lifecycle.Subject, record, cut, retention) is var next && next.Segment > cut.Segment
            && await client.Cluster.RetryAsync(() => client.Cluster.Lifecycle(lifecycle.ToString()).Cut(record.Incarnation, next), stop))
        {
            await journal.ClearAsync(record.Incarnation, cut.Segment, next.Segment);
            cut = next;
        }
    }

    /// <summary>What must stay only moves on as the lifecycle does, so a cut from an older record is still safe.</summary>
    private async Task<JournalCut> NextCutAsync(string subject, LifecycleRecord record, JournalCut last, Retention retention)
    {
        var now = services.Now!.Value;
        var needed = record.Failures.Select(failure => failure.Version).Concat(record.Outbox.Items.Where(item => item.RepliedAt > 0).Select(item => item.Version))
            .Append(long.MaxValue).Min();
        var ids = new IdWindow(record, services.Options.Limits.RememberedEventIds);
        var cut = last with { Cleared = last.Segment };
        while (cut.Segment < Math.Min(record.Segments, last.Segment + MaxSegmentsPerCut) && cut.Version < needed)
        {
            var entries = (await services.Journal.SegmentAsync(record, cut.Segment)).Decode(subject);
            var (version, age) = (entries[^1].Version, now - entries[^1].Time.UtcTicks);
            var isNeeded = version >= needed || version >= ids.NeededFrom(now, age) || age < AlwaysKept;
            if (isNeeded || !(age > retention.Age?.Ticks || record.Version - version >= retention.Entries))
            {
                break;
            }

            var mode = entries.Select(entry => entry.Mode).LastOrDefault(mode => mode is not null) ?? cut.Mode;
            cut = new(cut.Segment + 1, version + 1, mode.Name, mode.Data, last.Segment);
        }

        return cut;
    }
}
