using Orleans.Storage;

namespace Lifecycle.Storage.Sqlite;

/// <summary>
/// Orleans grain storage for <see cref="StoredBlob"/>s. Each call becomes a job for a thread of the
/// <see cref="SqliteStore"/>, which runs the statements of <see cref="RecordRows"/> or <see cref="BlobRows"/>.
/// </summary>
internal sealed class SqliteGrainStorage(SqliteStore store) : IGrainStorage
{
    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var state = (IGrainState<StoredBlob?>)grainState;
        var key = grainId.Key.ToString()!;

        var (blob, etag) = await store.ReadAsync((stateName, key), ReadRow);

        state.State = blob;
        state.ETag = etag;
        state.RecordExists = etag is not null;
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var blob = ((IGrainState<StoredBlob>)grainState).State!;
        var key = grainId.Key.ToString()!;
        var expected = RowTag.Parse(grainState.ETag);
        var write = new RowWrite(stateName, key, blob, expected, Token: Random.Shared.NextInt64(), store.Index);

        var rowId = await store.WriteAsync(write, blob.Bytes.Length, WriteRow);
        if (rowId is null)
        {
            throw StoreErrors.Conflict(stateName, key);
        }

        grainState.ETag = new RowTag(rowId.Value, write.Token, write.PaddedSize).ToString();
        grainState.RecordExists = true;
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var key = grainId.Key.ToString()!;
        var expected = RowTag.Parse(grainState.ETag);
        return store.WriteAsync((stateName, key, expected), size: 0, DeleteRow);
    }

    /// <summary>Gives two nulls if there is no such row.</summary>
    private static (StoredBlob? Blob, string? ETag) ReadRow(Connection connection, (string Kind, string Key) wanted)
    {
        if (wanted.Kind == StoredBlob.Record)
        {
            return RecordRows.Select(connection, wanted.Key).FirstRow(BlobAndTagOf);
        }

        return BlobRows.Select(connection, wanted.Kind, wanted.Key).FirstRow(BlobAndTagOf);
    }

    private static (StoredBlob? Blob, string? ETag) BlobAndTagOf(Statement row)
    {
        var blob = new StoredBlob(row.Bytes(2));
        var tag = new RowTag(RowId: row.Number(0), Token: row.Number(1), Size: row.Number(3));
        return (blob, tag.ToString());
    }

    /// <summary>
    /// Returns the row's id, or null on a conflict, which fails this write and no other in its batch.
    /// </summary>
    private static long? WriteRow(Connection connection, RowWrite write)
    {
        if (write.Kind == StoredBlob.Record)
        {
            return RecordRows.Write(connection, write);
        }

        return BlobRows.Write(connection, write);
    }

    private static int DeleteRow(Connection connection, (string Kind, string Key, RowTag? Expected) row)
    {
        if (row.Kind == StoredBlob.Record)
        {
            return RecordRows.Delete(connection, row.Expected!.Value);
        }

        return BlobRows.Delete(connection, row.Kind, row.Key);
    }
}
