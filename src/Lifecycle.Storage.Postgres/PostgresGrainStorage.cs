using System.Globalization;
using Microsoft.Extensions.Logging;
using Orleans.Storage;

namespace Lifecycle.Storage.Postgres;

/// <summary>
/// Orleans grain storage for <see cref="StoredBlob"/>s. All waiting writes share one statement, with their changes to
/// the index, and so do all waiting reads.
/// </summary>
internal sealed class PostgresGrainStorage : IGrainStorage, IDisposable
{
    private const int MaxBatch = 1_024;

    private readonly Database _database;
    private readonly ILogger _log;
    private readonly LogThrottle _errors = new();
    private readonly BatchWorker<Write> _writes;
    private readonly BatchWorker<Lookup> _reads;
    private readonly BatchWorker<Lookup> _clears;

    public PostgresGrainStorage(Database database, ILogger<PostgresGrainStorage> log)
    {
        (_database, _log) = (database, log);
        _writes = new("Lifecycle PostgreSQL writer", MaxBatch, Commit);
        _reads = new("Lifecycle PostgreSQL reader", MaxBatch, Fetch);
        _clears = new("Lifecycle PostgreSQL eraser", MaxBatch, Delete);
    }

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        await _database.OpenAsync();
        var (read, state) = (new Lookup(stateName, grainId.Key.ToString()!), (IGrainState<StoredBlob?>)grainState);
        _reads.Add(read);
        (state.State, state.ETag) = await read.Result.Task;
        state.RecordExists = state.ETag is not null;
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        await OpenForWritingAsync();
        var expected = long.Parse(grainState.ETag ?? "0", CultureInfo.InvariantCulture);
        var write = new Write(stateName, grainId.Key.ToString()!, ((IGrainState<StoredBlob>)grainState).State!, expected);
        _writes.Add(write);
        grainState.ETag = Tag(await write.Result.Task ?? throw new InconsistentStateException($"The {stateName} {write.Key} was changed by another writer."));
        grainState.RecordExists = true;
    }

    public async Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        await OpenForWritingAsync();
        var key = grainId.Key.ToString()!;
        if (stateName == StoredBlob.Record)
        {
            await _database.ChangeAsync($"DELETE FROM {_database.Schema}.records WHERE key = $1 AND etag = $2", key, long.Parse(grainState.ETag!, CultureInfo.InvariantCulture));
            return;
        }

        var clear = new Lookup(stateName, key);
        _clears.Add(clear);
        await clear.Result.Task;
    }

    public void Dispose()
    {
        _writes.Dispose();
        _reads.Dispose();
        _clears.Dispose();
    }

    private static string Tag(long number) => number.ToString(CultureInfo.InvariantCulture);

    private Task OpenForWritingAsync() => _database.IsReadOnly ? throw new LifecycleException(RefusalCodes.WrongRole, "The store is open for reading only.") : _database.OpenAsync();

    // Deletions have a worker of their own, so that a long journal's keep no commit waiting.
    private void Delete(List<Lookup> blobs)
    {
        _database.RunBatch(
            $"DELETE FROM {_database.Schema}.blobs WHERE ctid = ANY (ARRAY(SELECT (SELECT ctid FROM {_database.Schema}.blobs WHERE kind = w.kind AND key = w.key) FROM unnest($1, $2) w (kind, key)))",
            [blobs.ConvertAll(blob => blob.Kind), blobs.ConvertAll(blob => blob.Key)],
            _ => { });
        blobs.ForEach(blob => blob.Result.SetResult(default));
    }

    private void Commit(List<Write> writes)
    {
        var batch = new WriteBatch(writes);
        int[] winners = [];
        try
        {
            _database.RunBatch($"SELECT {_database.Schema}.write({WriteBatch.Parameters})", batch.Values(), row => winners = row.GetFieldValue<int[]>(0));
        }
        catch (LifecycleException error) when (_errors.Allows())
        {
            _log.CommitFailed(error.Message);
            throw;
        }

        Telemetry.BatchSize.Record(writes.Count);
        // Waking the grains is left to the pool, so that this thread can start on the next commit.
        ThreadPool.UnsafeQueueUserWorkItem(
            static done =>
            {
                Array.ForEach(done.winners, number => done.Writes[number - 1].Result.SetResult(done.BaseTag + number));
                Array.ForEach(done.Writes, write => write.Result.TrySetResult(null));
            },
            (Writes: writes.ToArray(), winners, batch.BaseTag), preferLocal: false);
    }

    private void Fetch(List<Lookup> reads)
    {
        _database.RunBatch(
            $"""
            SELECT w.n, found.etag, found.data FROM unnest($1, $2) WITH ORDINALITY w (kind, key, n), LATERAL (
              SELECT etag, data FROM {_database.Schema}.records WHERE w.kind = 'record' AND key = w.key
              UNION ALL SELECT etag, data FROM {_database.Schema}.blobs WHERE w.kind <> 'record' AND kind = w.kind AND key = w.key LIMIT 1) found
            """,
            [reads.ConvertAll(read => read.Kind), reads.ConvertAll(read => read.Key)],
            row => reads[(int)row.GetInt64(0) - 1].Result.SetResult((new(row.GetFieldValue<byte[]>(2)), Tag(row.GetInt64(1)))));
        reads.ForEach(read => read.Result.TrySetResult(default));
    }

    private sealed record Lookup(string Kind, string Key) : IBatchItem
    {
        public TaskCompletionSource<(StoredBlob? Blob, string? ETag)> Result { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public int Size => 0;

        public void Fail(Exception error) => Result.TrySetException(error);
    }
}
