using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Bytes;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Orleans.Storage;

namespace Lifecycle.Grains.Storage;

/// <summary>Keeps a journal's older entries in numbered, immutable segments, and reads across them and the record.</summary>
internal sealed class JournalStore(BlobStore blobs)
{
    // Every commit rewrites the record's recent entries, and an active lifecycle holds them in memory.
    private const int SealAtBytes = 640;
    private const int MaxPageBytes = 1 << 20;
    private const int MaxReadAhead = 16;
    private const int ClearAtOnce = 128;

    // Allows for the clocks of two silos to differ.
    private const long DoubtMargin = 30 * TimeSpan.TicksPerSecond;

    public static bool IsReadyToSeal(LifecycleRecord record) => record.Recent.Bytes.Length >= SealAtBytes;

    // The number comes first, so that lifecycles of like age write to the same few pages of a store's index.
    public static string KeyOf(Guid incarnation, int segment) => $"{segment}.{incarnation:N}";

    /// <summary>Makes the next segment from a committed record's recent entries. Returns the last version that it holds.</summary>
    public async Task<long> SealAsync(LifecycleRecord record)
    {
        var writer = ByteWriter.Begin();
        record.Recent.Write(writer);
        try
        {
            await blobs.WriteAsync(StoredBlob.Segment, KeyOf(record.Incarnation, record.Segments), new(writer.Seal()), etag: null);
            return record.Recent.Last;
        }
        catch (InconsistentStateException)
        {
            // Someone sealed it before a crash or a lost race. It starts where ours would, but may end elsewhere.
            return (await SegmentAsync(record, record.Segments)).Last;
        }
    }

    /// <summary>The entries after a version: so many, or as many as fit a page. They begin later if retention has cut the journal.</summary>
    public async Task<JournalBlock> ReadAsync(LifecycleRecord record, long after, int limit)
    {
        after = Math.Max(after, record.Cut.Version - 1);
        if (after >= record.Recent.First - 1)
        {
            return record.Recent.After(Math.Min(after, record.Version), limit);
        }

        var (number, block) = await FindAsync(record, after + 1);
        var (bytes, count) = (new ByteWriter(), 0);
        var ahead = new Queue<JournalBlock>([block]);
        while (ahead.TryDequeue(out block))
        {
            var part = block.After(after + count, limit - count);
            if (part.First != after + count + 1)
            {
                throw StoredRecords.Damaged($"the journal {record.Incarnation:N}", $"version {after + count + 1} is missing");
            }

            bytes.Raw(part.Bytes);
            count += part.Count;
            if (count == limit || bytes.Length >= MaxPageBytes)
            {
                break;
            }

            if (ahead.Count == 0 && number < record.Segments)
            {
                var wanted = Math.Min((limit - count) / Math.Max(1, block.Count), MaxPageBytes / (block.Bytes.Length + 1));
                var take = Math.Min(Math.Clamp(wanted, 1, MaxReadAhead), record.Segments - number);
                ahead = new(await Task.WhenAll(Enumerable.Range(number + 1, take).Select(next => BlockAsync(record, next))));
                number += take;
            }
        }

        return new(after + 1, count, bytes.Written.ToArray());
    }

    /// <summary>The entries from one version through another, but for those that retention has dropped.</summary>
    public async Task<List<JournalEntry>> EntriesAsync(LifecycleRecord record, string subject, long first, long last)
    {
        List<JournalEntry> entries = [];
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
    /// <param name="since">The time back to which it looks.</param>
    /// <param name="from">A version back to which it looks, even if that is further.</param>
    public async Task<List<JournalEntry>> SearchAsync(
        LifecycleRecord record, List<LifecycleEvent> events, long since, long from)
    {
        List<JournalEntry> found = [];
        var wanted = events.Select(e => (e.Source, e.Id)).ToHashSet();
        for (var number = record.Segments; number >= record.Cut.Segment && wanted.Count > 0; number--)
        {
            var entries = (await BlockAsync(record, number)).Decode(events[0].Subject);
            found.AddRange(entries.Where(entry => wanted.Remove((entry.Event.Source, entry.Event.Id))));
            if (entries is [var oldest, ..] && oldest.Time.UtcTicks < since - DoubtMargin && oldest.Version <= from)
            {
                break;
            }
        }

        return found;
    }

    /// <summary>Deletes the segments from one number and below another. The last goes last, so that it tells whether any are left.</summary>
    public async Task ClearAsync(Guid incarnation, int from, int to)
    {
        foreach (var numbers in Enumerable.Range(from, to - from - 1).Chunk(ClearAtOnce).Append([to - 1]))
        {
            await Task.WhenAll(numbers.Select(number => blobs.ClearSegmentAsync(KeyOf(incarnation, number))));
        }
    }

    public Task<bool> HasAsync(Guid incarnation, int segment) => blobs.ReadAsync(StoredBlob.Segment, KeyOf(incarnation, segment), static (_, _) => true);

    /// <summary>Finds the segment that holds a version. Guesses in proportion take turns with halving, which bounds the reads.</summary>
    private async Task<(int Number, JournalBlock Block)> FindAsync(LifecycleRecord record, long version)
    {
        var (low, lowVersion, high, highVersion) = (record.Cut.Segment, record.Cut.Version, record.Segments, record.Recent.First);
        for (var probe = 0; low < high; probe++)
        {
            var share = probe % 3 == 2 ? 0.5 : (double)(version - lowVersion) / (highVersion - lowVersion);
            var number = Math.Clamp(low + (int)(share * (high - low)), low, high - 1);
            var block = await SegmentAsync(record, number);
            if (version < block.First)
            {
                (high, highVersion) = (number, block.First);
            }
            else if (version > block.Last)
            {
                (low, lowVersion) = (number + 1, block.Last + 1);
            }
            else
            {
                return (number, block);
            }
        }

        throw StoredRecords.Damaged($"the journal {record.Incarnation:N}", $"version {version} is missing");
    }

    /// <summary>A segment, or after the last of them the record's recent entries.</summary>
    private Task<JournalBlock> BlockAsync(LifecycleRecord record, int number) =>
        number == record.Segments ? Task.FromResult(record.Recent) : SegmentAsync(record, number);

    public async Task<JournalBlock> SegmentAsync(LifecycleRecord record, int number)
    {
        var key = KeyOf(record.Incarnation, number);
        return await blobs.ReadAsync<JournalBlock?>(StoredBlob.Segment, key, static (bytes, _) =>
        {
            var reader = ByteReader.Open(bytes);
            return BlockFormat.Read(ref reader);
        }) ?? throw StoredRecords.Damaged($"the segment {Text.Quote(key)}", "it is missing");
    }
}
