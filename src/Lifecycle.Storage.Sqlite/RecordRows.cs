using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Storage.Sqlite;

/// <summary>The statements on lifecycles' records. A write changes the index in the same transaction.</summary>
internal static class RecordRows
{
    private const string InsertSql = """
        INSERT INTO records (etag, leaves, since, data, room, wake_at, key, shard)
        VALUES (?, ?, ?, ?, zeroblob(?), ?, ?, ?) ON CONFLICT DO NOTHING
        """;

    private const string UpdateSql = """
        UPDATE records SET etag = ?, leaves = ?, since = ?, data = ?, room = zeroblob(?)
        WHERE id = ? AND etag = ?
        """;

    private const string UpdateWithWakeSql = """
        UPDATE records SET etag = ?, leaves = ?, since = ?, data = ?, room = zeroblob(?), wake_at = ?
        WHERE id = ? AND etag = ?
        """;

    /// <summary>The statement that gives a record's row id, token, bytes and padded size.</summary>
    public static Statement Select(Connection connection, string key) =>
        connection["SELECT id, etag, data, length(data) + length(room) FROM records WHERE key = ?"].With(key);

    /// <summary>Returns the row's id, or null on a conflict.</summary>
    public static long? Write(Connection connection, RowWrite write)
    {
        long? rowId;
        if (write.Expected is { } expected)
        {
            rowId = Update(connection, write, expected);
        }
        else
        {
            rowId = Insert(connection, write);
        }

        if (rowId is null)
        {
            return null;
        }

        var change = write.Blob.Index!;
        var isNew = write.Expected is null;
        if (isNew || change.StatesChanged)
        {
            write.Index.Move(connection, rowId.Value, change, isNew);
        }

        return rowId;
    }

    public static int Delete(Connection connection, RowTag expected) =>
        connection["DELETE FROM records WHERE id = ? AND etag = ?"].With(expected.RowId).With(expected.Token).Run();

    private static long? Insert(Connection connection, RowWrite write)
    {
        var inserted = WithCommonColumns(connection[InsertSql], write)
            .With(write.Blob.Index!.WakeAfterOrNull)
            .With(write.Key)
            .With(LifecycleKey.PartitionOf(write.Key, ILifecycleIndex.Shards))
            .Run();
        return inserted == 1 ? connection.LastRowId : null;
    }

    private static long? Update(Connection connection, RowWrite write, RowTag expected)
    {
        // SQLite rewrites an index entry whenever a statement names its column, so an unchanged wake time is left out.
        var change = write.Blob.Index!;
        Statement update;
        if (change.WakeChanged)
        {
            update = WithCommonColumns(connection[UpdateWithWakeSql], write).With(change.WakeAfterOrNull);
        }
        else
        {
            update = WithCommonColumns(connection[UpdateSql], write);
        }

        var updated = update.With(expected.RowId).With(expected.Token).Run();
        return updated == 1 ? expected.RowId : null;
    }

    /// <summary>Gives the arguments with which every write begins: etag, leaves, since, data and room.</summary>
    private static Statement WithCommonColumns(Statement statement, RowWrite write)
    {
        var states = write.Blob.Index!.After;
        var bytes = write.Blob.Bytes;
        return statement
            .With(write.Token)
            .With(states.Set.JoinedLeaves)
            .With(states.Since)
            .With(bytes)
            .With(write.PaddedSize - bytes.Length);
    }
}
