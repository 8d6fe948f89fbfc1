using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Storage;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;

namespace Lifecycle.Grains.Storage;

/// <summary>
/// Reads and writes our blobs through Orleans grain storage, under computed names. The storage is that of the chosen
/// store: <c>SqliteGrainStorage</c>, <c>PostgresGrainStorage</c> or <c>AzureGrainStorage</c>.
/// </summary>
internal sealed class BlobStore([FromKeyedServices(StoredBlob.Provider)] IGrainStorage storage)
{
    public delegate T Parser<out T>(byte[] bytes, string etag);

    /// <summary>They are timed by the system's clock, whichever clock decides lifecycles.</summary>
    public CommitFailures Failures { get; } = new(TimeProvider.System);

    /// <summary>Returns the default if there is no such blob.</summary>
    public async Task<T?> ReadAsync<T>(string kind, string key, Parser<T> parse)
    {
        var state = new GrainState<StoredBlob>();
        await storage.ReadStateAsync(kind, IdOf(key), state);
        if (!state.RecordExists)
        {
            return default;
        }

        try
        {
            return parse(state.State!.Bytes, state.ETag!);
        }
        catch (InvalidDataException error)
        {
            throw StoredRecords.Damaged($"the {kind} {Text.Quote(key)}", error.Message);
        }
    }

    /// <summary>
    /// Writes if the stored tag is the given one, or with no tag if there is no such blob. Returns the new tag.
    /// </summary>
    /// <exception cref="InconsistentStateException">
    /// The store holds something else. That may be this very write, if the provider retried it.
    /// </exception>
    public async Task<string> WriteAsync(string kind, string key, StoredBlob blob, string? etag)
    {
        var state = new GrainState<StoredBlob>(blob, etag) { RecordExists = etag is not null };
        try
        {
            await storage.WriteStateAsync(kind, IdOf(key), state);
        }
        catch (Exception error)
        {
            Failures.NoteFailure(kind, key, error);
            throw;
        }

        Failures.NoteSuccess(kind);
        return state.ETag!;
    }

    /// <summary>Deletes a segment, if it is there.</summary>
    public Task ClearSegmentAsync(string key) =>
        storage.ClearStateAsync(StoredBlob.Segment, IdOf(key), new GrainState<StoredBlob>());

    /// <summary>
    /// Deletes an erased lifecycle's record, if the stored tag is still its own.
    /// It is under no state in the index, and its wake time goes with it.
    /// </summary>
    public async Task ClearRecordAsync(string key, IndexChange place, string etag)
    {
        var state = new GrainState<StoredBlob>(new StoredBlob([], place), etag) { RecordExists = true };
        try
        {
            await storage.ClearStateAsync(StoredBlob.Record, IdOf(key), state);
        }
        catch (InconsistentStateException)
        {
            // The caller reads what is there now.
        }
    }

    /// <summary>Changes a blob of the catalog, starting again if another silo was quicker.</summary>
    /// <param name="key">Its key.</param>
    /// <param name="change">Gives the new bytes from the old ones, if there are any. Null leaves it as it is.</param>
    public async Task UpdateAsync(string key, Func<byte[]?, byte[]?> change)
    {
        while (true)
        {
            var old = await ReadAsync<(byte[]? Bytes, string? ETag)>(
                StoredBlob.Catalog, key, static (bytes, etag) => (bytes, etag));
            var changed = change(old.Bytes);
            if (changed is null)
            {
                return;
            }

            try
            {
                await WriteAsync(StoredBlob.Catalog, key, new StoredBlob(changed), old.ETag);
                return;
            }
            catch (InconsistentStateException)
            {
                // It is read again.
            }
        }
    }

    /// <summary>
    /// Turns any failure of a store into one that a client understands, and retries unless that would be of no use.
    /// </summary>
    public static LifecycleException Explain(Exception error) =>
        error as LifecycleException ?? new(RefusalCodes.Unavailable, $"The store did not answer: {error.Message}");

    public static async Task<T> ExplainedAsync<T>(Func<Task<T>> answer)
    {
        try
        {
            return await answer();
        }
        catch (Exception error) when (error is not LifecycleException)
        {
            throw Explain(error);
        }
    }

    private static GrainId IdOf(string key) => GrainId.Create(LifecycleGrainType.Type, key);
}
