using System.Diagnostics;
using Lifecycle.Client;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Orleans.Storage;

namespace Lifecycle.Grains.Storage;

/// <summary>Loads and commits lifecycles' records.</summary>
internal sealed class RecordStore(BlobStore blobs, JournalStore journal)
{
    /// <summary>The stored record, or a new one at version 0.</summary>
    public async Task<LifecycleRecord> LoadAsync(string key) =>
        await blobs.ReadAsync(StoredBlob.Record, key, static (bytes, etag) => RecordFormat.Read(bytes, etag)) ?? new(Guid.NewGuid());

    /// <summary>Completes an erasure, if this record is the note of one, and returns what is stored then.</summary>
    public async ValueTask<LifecycleRecord> SettledAsync(string key, LifecycleRecord record)
    {
        for (var attempt = 0; record.IsErased; attempt++, record = await LoadAsync(key))
        {
            _ = attempt < 3 ? 0 : throw new LifecycleException(RefusalCodes.Unavailable, "The erasure of this lifecycle is not complete yet.");
            // One segment past the count may have been sealed by a commit that then failed.
            await journal.ClearAsync(record.Incarnation, record.Cut.Cleared, record.Segments + 1);
            var place = IndexMarks.Indexed(record);
            await blobs.ClearRecordAsync(key, new(LifecycleKey.Parse(key).Machine, place, place, record.WakeAt, LifecycleRecord.Never), record.ETag!);
        }

        return record;
    }

    /// <summary>Replaces one record by the next, if the store still holds the first. Returns the record as stored.</summary>
    /// <exception cref="InconsistentStateException">Another activation has written since.</exception>
    public async Task<LifecycleRecord> CommitAsync(string machine, string key, LifecycleRecord before, LifecycleRecord after)
    {
        // Only committed entries go into a segment, and they leave the record only once the segment is on disk.
        var sealedThrough = JournalStore.IsReadyToSeal(before) && !after.IsErased ? await journal.SealAsync(before) : 0;
        after = after with
        {
            Writer = Random.Shared.NextInt64(),
            Segments = before.Segments + (sealedThrough > 0 ? 1 : 0),
            Recent = after.Recent.After(sealedThrough),
        };
        var blob = new StoredBlob(RecordFormat.Write(after), new(machine, IndexMarks.Indexed(before), IndexMarks.Indexed(after), before.WakeAt, after.WakeAt));
        try
        {
            var started = Stopwatch.GetTimestamp();
            var etag = await blobs.WriteAsync(StoredBlob.Record, key, blob, before.ETag);
            Telemetry.CommitTime.Record(Stopwatch.GetElapsedTime(started).TotalSeconds);
            return after with { ETag = etag };
        }
        catch (Exception)
        {
            // A failure does not prove that nothing was written, and neither does a conflict. The store knows,
            // and its reads give only what is as safe as a commit that succeeded.
            var stored = await LoadAsync(key);
            if (stored.ETag is not null && stored.Writer == after.Writer)
            {
                return stored;
            }

            // A stale twin has just put back a segment that an erasure or retention had deleted.
            var isGone = stored.Incarnation != before.Incarnation || stored.IsErased || stored.Cut.Segment > before.Segments;
            await (sealedThrough > 0 && isGone ? journal.ClearAsync(before.Incarnation, before.Segments, before.Segments + 1) : Task.CompletedTask);
            throw;
        }
    }
}
