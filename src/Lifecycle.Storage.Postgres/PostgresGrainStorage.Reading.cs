using Npgsql;

namespace Lifecycle.Storage.Postgres;

// A read gives nothing that a synchronous standby may lack, since callers take what they read as committed: they answer
// "duplicate" from it, and dispatch its commands.
internal sealed partial class PostgresGrainStorage
{
    /// <summary>Queues the read for the next <see cref="Fetch"/>, and waits for that.</summary>
    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        await _database.OpenAsync();
        var read = new Lookup(stateName, grainId.Key.ToString()!);
        var state = (IGrainState<StoredBlob?>)grainState;

        _reads.Add(read);
        var (blob, etag) = await read.Result.Task;

        state.State = blob;
        state.ETag = etag;
        state.RecordExists = etag is not null;
    }

    /// <summary>Which read of its batch a row answers. The statement counts from 1.</summary>
    private static int PlaceOf(NpgsqlDataReader row) => (int)row.GetInt64(0) - 1;

    private static (StoredBlob?, string?) BlobAndTagOf(NpgsqlDataReader row)
    {
        var blob = new StoredBlob(row.GetFieldValue<byte[]>(2));
        return (blob, FormatTag(row.GetInt64(1)));
    }

    /// <summary>
    /// Answers the reads whose rows are known to be replicated, and leaves the rest to <see cref="FetchReplicated"/>.
    /// </summary>
    private void Fetch(List<Lookup> reads)
    {
        var mark = _replicated;
        var isDoubtful = new bool[reads.Count];
        _database.RunBatch(_sql.Read, [Kinds(reads), Keys(reads), mark.Server, mark.Below], row =>
        {
            // A silo that only reads answers no event, and may have no right to take a lock.
            var isReplicated = row.GetBoolean(3);
            if (isReplicated || _database.IsReadOnly)
            {
                reads[PlaceOf(row)].Result.SetResult(BlobAndTagOf(row));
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
                // A read with no answer yet found no blob. That needs no proof, since a blob is deleted only after
                // a record that says so, which is replicated.
                read.Result.TrySetResult(default);
            }
        }
    }

    /// <summary>
    /// Reads again, and answers once the standby has all that was read.
    /// It has a worker of its own, so that other reads go on while the standby is down.
    /// </summary>
    private void FetchReplicated(List<Lookup> reads)
    {
        var found = new (StoredBlob?, string?)[reads.Count];
        ReplicatedMark? mark = null;
        _database.RunBatch(_sql.ReadAndReplicate, [Kinds(reads), Keys(reads)], row =>
        {
            found[PlaceOf(row)] = BlobAndTagOf(row);
            mark ??= ReplicatedMark.Read(row, 3);
        });

        _replicated = mark ?? _replicated;
        foreach (var (place, read) in reads.Index())
        {
            read.Result.SetResult(found[place]);
        }
    }
}
