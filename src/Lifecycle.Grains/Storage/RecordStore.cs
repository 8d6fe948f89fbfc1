using System.Diagnostics;
using Orleans.Storage;

namespace Lifecycle;

/// <summary>Loads and commits lifecycles' records.</summary>
internal sealed class RecordStore(BlobStore blobs, JournalStore journal)
{
    /// <summary>The stored record, or a new one at version 0.</summary>
    public async Task<LifecycleRecord> LoadAsync(string key) =>
        await blobs.ReadAsync(StoredBlob.Record, key, static (bytes, etag) => RecordFormat.Read(bytes, etag)) ?? new(Guid.NewGuid());

    /// <summary>Replaces one record by the next, if the store still holds the first. Returns the record as stored.</summary>
    /// <exception cref="InconsistentStateException">Another activation has written since.</exception>
    public async Task<LifecycleRecord> CommitAsync(string machine, string key, LifecycleRecord before, LifecycleRecord after)
    {
        // Only committed entries go into a segment, and they leave the record only once the segment is on disk.
        var sealedThrough = JournalStore.IsReadyToSeal(before) ? await journal.SealAsync(before) : 0;
        after = after with
        {
            Writer = Random.Shared.NextInt64(),
            Segments = before.Segments + (sealedThrough > 0 ? 1 : 0),
            Recent = after.Recent.After(sealedThrough),
        };
        var blob = new StoredBlob(RecordFormat.Write(after), new(machine, Marks.Indexed(before), Marks.Indexed(after), before.WakeAt, after.WakeAt));
        try
        {
            var started = Stopwatch.GetTimestamp();
            var etag = await blobs.WriteAsync(StoredBlob.Record, key, blob, before.ETag);
            Telemetry.CommitTime.Record(Stopwatch.GetElapsedTime(started).TotalSeconds);
            return after with { ETag = etag };
        }
        catch (Exception)
        {
            // A failure does not prove that nothing was written, and neither does a conflict. The store knows.
            var stored = await LoadAsync(key);
            if (stored.ETag is not null && stored.Writer == after.Writer)
            {
                return stored;
            }

            throw;
        }
    }
}
