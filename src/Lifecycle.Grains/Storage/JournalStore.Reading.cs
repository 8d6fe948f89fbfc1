using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Bytes;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;

namespace Lifecycle.Grains.Storage;

// Reads and searches a journal, across its segments and the record's recent entries.
internal sealed partial class JournalStore
{
    private const int MaxPageBytes = 1 << 20;
    private const int MaxReadAhead = 16;

    /// <summary>
    /// The entries after a version: so many, or as many as fit a page.
    /// They begin later if retention has cut the journal.
    /// </summary>
    public async Task<JournalBlock> ReadAsync(LifecycleRecord record, long after, int limit)
    {
        after = Math.Max(after, record.Cut.Version - 1);
        if (after >= record.Recent.First - 1)
        {
            return record.Recent.After(Math.Min(after, record.Version), limit);
        }

        var (lastFetched, firstBlock) = await FindAsync(record, after + 1);
        var fetched = new Queue<JournalBlock>([firstBlock]);
        var page = new ByteWriter();
        var count = 0;
        while (fetched.TryDequeue(out var block))
        {
            var nextVersion = after + count + 1;
            var part = block.After(nextVersion - 1, limit - count);
            if (part.First != nextVersion)
            {
                throw MissingVersion(record, nextVersion);
            }

            page.Raw(part.Bytes);
            count += part.Count;
            if (count == limit || page.Length >= MaxPageBytes)
            {
                break;
            }

            if (fetched.Count == 0 && lastFetched < record.Segments)
            {
                var blocksLeft = record.Segments - lastFetched;
                var blocksToFetch = Math.Min(BlocksToReadAhead(block, limit - count), blocksLeft);
                fetched = new(await BlocksAsync(record, lastFetched + 1, blocksToFetch));
                lastFetched += blocksToFetch;
            }
        }

        return new(after + 1, count, page.Written.ToArray());
    }

    /// <summary>The entries from a version that retention must have kept: so many, or as many as fit a page.</summary>
    public Task<JournalBlock> ReadWholeAsync(LifecycleRecord record, long first, int limit)
    {
        if (first < record.Cut.Version)
        {
            throw MissingVersion(record, first);
        }

        return ReadAsync(record, first - 1, limit);
    }

    /// <summary>The entries from one version through another, but for those that retention has deleted.</summary>
    public async Task<List<JournalEntry>> EntriesAsync(LifecycleRecord record, string subject, long first, long last)
    {
        List<JournalEntry> entries = [];
        foreach (var spared in record.Cut.Spared.Where(spared => spared.First <= last && spared.Last >= first))
        {
            var segment = await SegmentAsync(record, spared.Number);
            entries.AddRange(segment.Decode(subject).Where(entry => entry.Version >= first && entry.Version <= last));
        }

        var next = Math.Max(first, record.Cut.Version);
        while (next <= Math.Min(last, record.Version))
        {
            var page = await ReadAsync(record, next - 1, (int)(last - next + 1));
            entries.AddRange(page.Decode(subject));
            next = page.Last + 1;
        }

        return entries;
    }

    /// <summary>The entries that have one of these events' ids, however many others came after them.</summary>
    /// <param name="record">The committed record.</param>
    /// <param name="events">The events to look for.</param>
    /// <param name="reach">How far back it looks.</param>
    public async Task<List<JournalEntry>> SearchAsync(
        LifecycleRecord record, List<LifecycleEvent> events, SearchReach reach)
    {
        List<JournalEntry> found = [];
        var wanted = events.Select(e => (e.Source, e.Id)).ToHashSet();
        for (var number = record.Segments; number >= record.Cut.Segment && wanted.Count > 0; number--)
        {
            var block = await BlockAsync(record, number);
            var entries = block.Decode(events[0].Subject);
            foreach (var entry in entries)
            {
                var wasWanted = wanted.Remove((entry.Event.Source, entry.Event.Id));
                if (wasWanted)
                {
                    found.Add(entry);
                }
            }

            if (reach.EndsWithin(entries))
            {
                break;
            }
        }

        return found;
    }

    /// <summary>How many more blocks the page needs, if they are like the one that was read last.</summary>
    private static int BlocksToReadAhead(JournalBlock sample, int entriesWanted)
    {
        var byEntries = entriesWanted / Math.Max(1, sample.Count);
        var byBytes = MaxPageBytes / (sample.Bytes.Length + 1);
        return Math.Clamp(Math.Min(byEntries, byBytes), 1, MaxReadAhead);
    }

    private static LifecycleException MissingVersion(LifecycleRecord record, long version) =>
        StoredRecords.Damaged($"the journal {record.Incarnation:N}", $"version {version} is missing");

    /// <summary>
    /// Finds the segment that holds a version. It guesses in proportion to the versions, and every third probe
    /// halves the range instead, which bounds the reads.
    /// </summary>
    private async Task<(int Number, JournalBlock Block)> FindAsync(LifecycleRecord record, long version)
    {
        var low = record.Cut.Segment;
        var lowVersion = record.Cut.Version;
        var high = record.Segments;
        var highVersion = record.Recent.First;
        for (var probe = 0; low < high; probe++)
        {
            var halves = probe % 3 == 2;
            var proportion = (double)(version - lowVersion) / (highVersion - lowVersion);
            var share = halves ? 0.5 : proportion;
            var number = Math.Clamp(low + (int)(share * (high - low)), low, high - 1);

            var block = await SegmentAsync(record, number);
            if (version < block.First)
            {
                high = number;
                highVersion = block.First;
            }
            else if (version > block.Last)
            {
                low = number + 1;
                lowVersion = block.Last + 1;
            }
            else
            {
                return (number, block);
            }
        }

        throw MissingVersion(record, version);
    }

    private Task<JournalBlock[]> BlocksAsync(LifecycleRecord record, int first, int count) =>
        Task.WhenAll(Enumerable.Range(first, count).Select(number => BlockAsync(record, number)));

    /// <summary>A segment, or after the last of them the record's recent entries.</summary>
    private Task<JournalBlock> BlockAsync(LifecycleRecord record, int number)
    {
        if (number == record.Segments)
        {
            return Task.FromResult(record.Recent);
        }

        return SegmentAsync(record, number);
    }
}
