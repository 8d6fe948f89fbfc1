using System.Diagnostics;
using Lifecycle.Client;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Orleans.Storage;

namespace Lifecycle.Grains.Storage;

/// <summary>Loads and commits lifecycles' records. A commit is one conditional write to the blob store.</summary>
internal sealed class RecordStore(BlobStore blobs, JournalStore journal)
{
    private const int MaxErasureAttempts = 3;

    /// <summary>The stored record, or a new one at version 0.</summary>
    public async Task<LifecycleRecord> LoadAsync(string key)
    {
        var stored = await blobs.ReadAsync(
            StoredBlob.Record, key, static (bytes, etag) => RecordFormat.Read(bytes, etag));
        return stored ?? new LifecycleRecord(Incarnations.From(Guid.NewGuid()));
    }

    /// <summary>
    /// Reads something from a record and its journal, and again if the journal was cut or erased meanwhile.
    /// Returns null for a lifecycle that has not started.
    /// </summary>
    public async Task<T?> ReadWithJournalAsync<T>(LifecycleKey lifecycle, Func<LifecycleRecord, Task<T>> read)
        where T : class
    {
        var key = lifecycle.ToString();
        var record = await LoadAsync(key);
        while (record.Version > 0)
        {
            try
            {
                return await read(record);
            }
            catch (LifecycleException error) when (error.Code == RefusalCodes.Damaged)
            {
                var latest = await LoadAsync(key);
                if (!WasCutOrErased(record, latest))
                {
                    throw;
                }

                record = latest;
            }
        }

        return null;
    }

    /// <summary>
    /// Replaces one record by the next, if the store still holds the first. Returns the record as stored.
    /// </summary>
    /// <exception cref="InconsistentStateException">Another activation has written since.</exception>
    public async Task<LifecycleRecord> CommitAsync(
        string machine, string key, LifecycleRecord before, LifecycleRecord after)
    {
        // Only committed entries go into a segment, and they leave the record only once the segment is on disk.
        long sealedThrough = 0;
        if (JournalStore.IsReadyToSeal(before) && !after.IsErased)
        {
            sealedThrough = await journal.SealAsync(before);
        }

        var next = PrepareToWrite(before, after, sealedThrough);
        var blob = new StoredBlob(RecordFormat.Write(next), IndexChangeOf(machine, before, next));
        try
        {
            var started = Stopwatch.GetTimestamp();
            var etag = await blobs.WriteAsync(StoredBlob.Record, key, blob, before.ETag);
            Telemetry.CommitTime.Record(Stopwatch.GetElapsedTime(started).TotalSeconds);
            return next with { ETag = etag };
        }
        catch (Exception)
        {
            // A failure does not prove that nothing was written, and neither does a conflict. The store knows,
            // and its reads give only what is as safe as a commit that succeeded.
            var stored = await LoadAsync(key);
            var wasWritten = stored.ETag is not null && stored.WriteId == next.WriteId;
            if (wasWritten)
            {
                return stored;
            }

            if (sealedThrough > 0 && IsSealedSegmentUnwanted(before, stored))
            {
                await journal.ClearAsync(before.Incarnation, before.Segments, before.Segments + 1);
            }

            throw;
        }
    }

    /// <summary>Completes an erasure, if this record is the tombstone of one. Returns what is stored then.</summary>
    public async ValueTask<LifecycleRecord> CompleteErasureAsync(string key, LifecycleRecord record)
    {
        for (var attempt = 0; record.IsErased; attempt++)
        {
            if (attempt == MaxErasureAttempts)
            {
                throw new LifecycleException(
                    RefusalCodes.Unavailable, "The erasure of this lifecycle is not complete yet.");
            }

            await DeleteJournalAndTombstoneAsync(key, record);
            record = await LoadAsync(key);
        }

        return record;
    }

    /// <summary>
    /// Takes the sealed entries out of the record, and gives it a random number by which this write can be recognised.
    /// </summary>
    /// <param name="before">The committed record.</param>
    /// <param name="after">The record that the step made.</param>
    /// <param name="sealedThrough">The last version in the segment that this commit sealed, or 0 for none.</param>
    private static LifecycleRecord PrepareToWrite(LifecycleRecord before, LifecycleRecord after, long sealedThrough)
    {
        var newSegments = sealedThrough > 0 ? 1 : 0;
        return after with
        {
            WriteId = Random.Shared.NextInt64(),
            Segments = before.Segments + newSegments,
            Recent = after.Recent.After(sealedThrough),
        };
    }

    private static bool WasCutOrErased(LifecycleRecord before, LifecycleRecord after) =>
        after.Version == 0 || after.Incarnation != before.Incarnation || after.Cut.Segment != before.Cut.Segment;

    private static IndexChange IndexChangeOf(string machine, LifecycleRecord before, LifecycleRecord after) =>
        new(machine, IndexMarks.Indexed(before), IndexMarks.Indexed(after), before.WakeAt, after.WakeAt);

    /// <summary>
    /// Whether this activation, sealing from a stale record, put back a segment that an erasure or retention deleted.
    /// </summary>
    private static bool IsSealedSegmentUnwanted(LifecycleRecord stale, LifecycleRecord stored)
    {
        var wasErased = stored.Incarnation != stale.Incarnation || stored.IsErased;
        var isSpared = Array.Exists(stored.Cut.Spared, spared => spared.Number == stale.Segments);
        return wasErased || (stored.Cut.Segment > stale.Segments && !isSpared);
    }

    private async Task DeleteJournalAndTombstoneAsync(string key, LifecycleRecord tombstone)
    {
        var cut = tombstone.Cut;
        var spared = cut.Spared.Select(segment => segment.Number);
        await journal.ClearAsync(tombstone.Incarnation, [.. cut.Released, .. spared]);

        // One segment past the count may have been sealed by a commit that then failed.
        await journal.ClearAsync(tombstone.Incarnation, cut.Cleared, tombstone.Segments + 1);

        var place = IndexMarks.Indexed(tombstone);
        var machine = LifecycleKey.Parse(key).Machine;
        var change = new IndexChange(machine, place, place, tombstone.WakeAt, LifecycleRecord.Never);
        await blobs.ClearRecordAsync(key, change, tombstone.ETag!);
    }
}
