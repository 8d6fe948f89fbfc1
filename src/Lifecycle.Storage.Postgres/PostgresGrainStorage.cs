using System.Globalization;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.Logging;
using Orleans.Storage;

namespace Lifecycle.Storage.Postgres;

/// <summary>
/// Orleans grain storage for <see cref="StoredBlob"/>s. All waiting writes share one statement, with their changes to
/// the index, and so do all waiting reads. This file writes and deletes, and PostgresGrainStorage.Reading.cs reads.
/// </summary>
internal sealed partial class PostgresGrainStorage : IGrainStorage, IDisposable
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
        _database = database;
        _log = log;
        _sql = new(database.Schema);
        _writes = new("Lifecycle PostgreSQL writer", MaxBatch, Commit);
        _reads = new("Lifecycle PostgreSQL reader", MaxBatch, Fetch);
        _doubtfulReads = new("Lifecycle PostgreSQL replicated reader", MaxBatch, FetchReplicated);
        _clears = new("Lifecycle PostgreSQL eraser", MaxBatch, Delete);
    }

    /// <summary>Queues the write for the next <see cref="Commit"/>, and waits for that.</summary>
    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        await OpenForWritingAsync();
        var expected = grainState.ETag is null ? Write.NoTag : ParseTag(grainState.ETag);
        var key = grainId.Key.ToString()!;
        var blob = ((IGrainState<StoredBlob>)grainState).State!;
        var write = new Write(stateName, key, blob, expected);

        _writes.Add(write);
        var newTag = await write.Result.Task;
        if (newTag is null)
        {
            throw StoreErrors.Conflict(stateName, key);
        }

        grainState.ETag = FormatTag(newTag.Value);
        grainState.RecordExists = true;
    }

    public async Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        await OpenForWritingAsync();
        var key = grainId.Key.ToString()!;
        if (stateName == StoredBlob.Record)
        {
            var sql = $"DELETE FROM {_database.Schema}.records WHERE key = $1 AND etag = $2";
            await _database.ChangeAsync(sql, key, ParseTag(grainState.ETag!));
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

    private static string FormatTag(long tag) => tag.ToString(CultureInfo.InvariantCulture);

    private static long ParseTag(string etag) => long.Parse(etag, CultureInfo.InvariantCulture);

    private static List<string> Kinds(List<Lookup> lookups) => lookups.ConvertAll(lookup => lookup.Kind);

    private static List<string> Keys(List<Lookup> lookups) => lookups.ConvertAll(lookup => lookup.Key);

    /// <summary>Gives each winner its new tag. Every other write met a conflict.</summary>
    private static void AnswerAll((Write[] Writes, int[] Winners, long BaseTag) committed)
    {
        foreach (var number in committed.Winners)
        {
            committed.Writes[number - 1].Result.SetResult(committed.BaseTag + number);
        }

        foreach (var write in committed.Writes)
        {
            write.Result.TrySetResult(null);
        }
    }

    private Task OpenForWritingAsync()
    {
        if (_database.IsReadOnly)
        {
            throw StoreErrors.ReadOnly();
        }

        return _database.OpenAsync();
    }

    /// <summary>
    /// Sends a batch to the function <c>write</c> in Schema.sql, and answers its writes once that is committed.
    /// The winners are the writes that found the tag they expected.
    /// </summary>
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
        catch (LifecycleException error)
        {
            if (_errors.Allows())
            {
                _log.CommitFailed(error.Message);
            }

            throw;
        }

        // A batch that wrote nothing did not wait for the standby.
        if (winners.Length > 0)
        {
            _replicated = mark;
        }

        StoreTelemetry.BatchSize.Record(writes.Count);

        // Waking the grains is left to the pool, so that this thread can start on the next commit.
        ThreadPool.UnsafeQueueUserWorkItem(AnswerAll, (writes.ToArray(), winners, batch.BaseTag), preferLocal: false);
    }

    // Deletions have a worker of their own, so that deleting a long journal keeps no commit waiting.
    private void Delete(List<Lookup> blobs)
    {
        _database.RunBatch(_sql.Delete, [Kinds(blobs), Keys(blobs)], _ => { });
        foreach (var blob in blobs)
        {
            blob.Result.SetResult(default);
        }
    }

    /// <summary>A blob that waits for its batch, to be read or deleted.</summary>
    private sealed record Lookup(string Kind, string Key) : IBatchItem
    {
        public TaskCompletionSource<(StoredBlob? Blob, string? ETag)> Result { get; } =
            new(TaskCreationOptions.RunContinuationsAsynchronously);

        public int Size => 0;

        public void Fail(Exception error) => Result.TrySetException(error);
    }
}
