using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Bytes;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Orleans.Storage;

namespace Lifecycle.Grains.Storage;

/// <summary>
/// Keeps a journal's older entries in numbered, immutable segments. This file writes and deletes segments, and
/// JournalStore.Reading.cs reads across them and the record.
/// </summary>
internal sealed partial class JournalStore(BlobStore blobs)
{
    // Every commit rewrites the record's recent entries, and an active lifecycle holds them in memory.
    private const int SealAtBytes = 640;

    private const int ClearAtOnce = 128;

    public static bool IsReadyToSeal(LifecycleRecord record) => record.Recent.Bytes.Length >= SealAtBytes;

    // The number comes first, so that lifecycles of like age write to the same few pages of a store's index.
    public static string KeyOf(Guid incarnation, int segment) => $"{segment}.{incarnation:N}";

    /// <summary>
    /// Makes the next segment from a committed record's recent entries. Returns the last version that it holds.
    /// </summary>
    public async Task<long> SealAsync(LifecycleRecord record)
    {
        var key = KeyOf(record.Incarnation, record.Segments);
        var segment = new StoredBlob(WriteSegment(record.Recent));
        try
        {
            await blobs.WriteAsync(StoredBlob.Segment, key, segment, etag: null);
            return record.Recent.Last;
        }
        catch (InconsistentStateException)
        {
            // Someone sealed it before a crash or a lost race. It starts where ours would, but may end elsewhere.
            var existing = await SegmentAsync(record, record.Segments);
            return existing.Last;
        }
    }

    public async Task<JournalBlock> SegmentAsync(LifecycleRecord record, int number)
    {
        var key = KeyOf(record.Incarnation, number);
        var block = await blobs.ReadAsync<JournalBlock?>(
            StoredBlob.Segment, key, static (bytes, _) => ReadSegment(bytes));
        return block ?? throw StoredRecords.Damaged($"the segment {Text.Quote(key)}", "it is missing");
    }

    public Task<bool> HasAsync(Guid incarnation, int segment) =>
        blobs.ReadAsync(StoredBlob.Segment, KeyOf(incarnation, segment), static (_, _) => true);

    /// <summary>Deletes the segments from one number and below another.</summary>
    public Task ClearAsync(Guid incarnation, int from, int to) =>
        ClearAsync(incarnation, [.. Enumerable.Range(from, to - from)]);

    /// <summary>Deletes segments. The last goes last, so that it tells whether any are left.</summary>
    public async Task ClearAsync(Guid incarnation, int[] segments)
    {
        foreach (var numbers in segments.SkipLast(1).Chunk(ClearAtOnce))
        {
            await Task.WhenAll(numbers.Select(number => blobs.ClearSegmentAsync(KeyOf(incarnation, number))));
        }

        if (segments is [.., var last])
        {
            await blobs.ClearSegmentAsync(KeyOf(incarnation, last));
        }
    }

    private static byte[] WriteSegment(JournalBlock entries)
    {
        var writer = ByteWriter.Begin();
        entries.Write(writer);
        return writer.FinishWithChecksum();
    }

    private static JournalBlock ReadSegment(byte[] bytes)
    {
        var reader = ByteReader.Open(bytes);
        return BlockFormat.Read(ref reader);
    }
}
