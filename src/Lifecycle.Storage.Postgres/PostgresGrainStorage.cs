using System.Globalization;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.Logging;
using Npgsql;
using Orleans.Storage;

namespace Lifecycle.Storage.Postgres;

/// <summary>
/// Orleans grain storage for <see cref="StoredBlob"/>s. All waiting writes share one statement, with their changes to
/// the index, and so do all waiting reads. A read gives nothing that a synchronous standby may lack, since callers take
/// what they read as committed: they answer "duplicate" from it, and dispatch its commands.
/// </summary>
internal sealed class PostgresGrainStorage : IGrainStorage, IDisposable
{
    private const int MaxBatch = 1_024;

    private readonly Database _database;
    private readonly BlobStatements _sql;
    private readonly ILogger _log;
    private readonly LogThrottle _errors = new();
    private readonly BatchWorker<Write> _writes;
    private readonly BatchWorker<Lookup> _reads;
    private readonly BatchWorker<Lookup> _doubtfulReads;
    private readonly BatchWorker<Lookup> _clears;
    private volatile ReplicatedMark _replicated = ReplicatedMark.None;

    public PostgresGrainStorage(Database database, ILogger<PostgresGrainStorage> log)
    {
        (_database, _log) = (database, log);
        _sql = new(database.Schema);
        _writes = new("Lifecycle PostgreSQL writer", MaxBatch, Commit);
        _reads = new("Lifecycle PostgreSQL reader", MaxBatch, Fetch);
        _doubtfulReads = new("Lifecycle PostgreSQL replicated reader", MaxBatch, FetchReplicated);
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
        _doubtfulReads.Dispose();
        _clears.Dispose();
    }

    private static string Tag(long number) => number.ToString(CultureInfo.InvariantCulture);

    private static List<string> Kinds(List<Lookup> lookups) => lookups.ConvertAll(lookup => lookup.Kind);

    private static List<string> Keys(List<Lookup> lookups) => lookups.ConvertAll(lookup => lookup.Key);

    private static int PlaceOf(NpgsqlDataReader row) => (int)row.GetInt64(0) - 1;

    private static (StoredBlob?, string?) BlobOf(NpgsqlDataReader row) =>
        (new(row.GetFieldValue<byte[]>(2)), Tag(row.GetInt64(1)));

    private Task OpenForWritingAsync() => _database.IsReadOnly ? throw new LifecycleException(RefusalCodes.WrongRole, "The store is open for reading only.") : _database.OpenAsync();

    // Deletions have a worker of their own, so that a long journal's keep no commit waiting.
    private void Delete(List<Lookup> blobs)
    {
        _database.RunBatch(_sql.Delete, [Kinds(blobs), Keys(blobs)], _ => { });
        blobs.ForEach(blob => blob.Result.SetResult(default));
    }

    private void Commit(List<Write> writes)
    {
        var batch = new WriteBatch(writes);
        int[] winners = [];
        var mark = ReplicatedMark.None;
        try
        {
            _database.RunBatch(_sql.Write, batch.Values(), row =>
            {
                winners = row.GetFieldValue<int[]>(0);
                mark = ReplicatedMark.Read(row, 1);
            });
        }
        catch (LifecycleException error) when (_errors.Allows())
        {
            _log.CommitFailed(error.Message);
            throw;
        }

        // A batch that wrote nothing did not wait for the standby.
        if (winners.Length > 0)
        {
            _replicated = mark;
        }

        StoreTelemetry.BatchSize.Record(writes.Count);
        // Waking the grains is left to the pool, so that this thread can start on the next commit.
        ThreadPool.UnsafeQueueUserWorkItem(
            static done =>
            {
                Array.ForEach(done.winners, number => done.Writes[number - 1].Result.SetResult(done.BaseTag + number));
                Array.ForEach(done.Writes, write => write.Result.TrySetResult(null));
            },
            (Writes: writes.ToArray(), winners, batch.BaseTag), preferLocal: false);
    }

    // That a blob is absent needs no proof. It is deleted only after a record that says so, which is replicated.
    private void Fetch(List<Lookup> reads)
    {
        var mark = _replicated;
        var isDoubtful = new bool[reads.Count];
        _database.RunBatch(_sql.Read, [Kinds(reads), Keys(reads), mark.Server, mark.Below], row =>
        {
            // A silo that only reads answers no event, and may have no right to take a lock.
            if (row.GetBoolean(3) || _database.IsReadOnly)
            {
                reads[PlaceOf(row)].Result.SetResult(BlobOf(row));
            }
            else
            {
                isDoubtful[PlaceOf(row)] = true;
            }
        });

        foreach (var (place, read) in reads.Index())
        {
            if (isDoubtful[place])
            {
                _doubtfulReads.Add(read);
            }
            else
            {
                read.Result.TrySetResult(default);
            }
        }
    }

    // These have a worker of their own, so that other reads go on while the standby is down.
    private void FetchReplicated(List<Lookup> reads)
    {
        var found = new (StoredBlob?, string?)[reads.Count];
        ReplicatedMark? mark = null;
        _database.RunBatch(_sql.ReadAndReplicate, [Kinds(reads), Keys(reads)], row =>
        {
            found[PlaceOf(row)] = BlobOf(row);
            mark ??= ReplicatedMark.Read(row, 3);
        });

        _replicated = mark ?? _replicated;
        foreach (var (place, read) in reads.Index())
        {
            read.Result.SetResult(found[place]);
        }
    }

    private sealed record Lookup(string Kind, string Key) : IBatchItem
    {
        public TaskCompletionSource<(StoredBlob? Blob, string? ETag)> Result { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public int Size => 0;

        public void Fail(Exception error) => Result.TrySetException(error);
    }
}
