namespace Lifecycle.Storage.Sqlite;

/// <summary>The statements on the blobs that are not records: journal segments and the catalog.</summary>
internal static class BlobRows
{
    private const string InsertSql =
        "INSERT INTO blobs (kind, key, etag, data) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING";

    private const string UpdateSql = "UPDATE blobs SET etag = ?, data = ? WHERE id = ? AND etag = ?";

    /// <summary>The same columns as <see cref="RecordRows.Select"/>, with 0 for the padded size.</summary>
    public static Statement Select(Connection connection, string kind, string key) =>
        connection["SELECT id, etag, data, 0 FROM blobs WHERE kind = ? AND key = ?"].With(kind).With(key);

    /// <summary>Returns the row's id, or null on a conflict.</summary>
    public static long? Write(Connection connection, RowWrite write)
    {
        if (write.Expected is { } expected)
        {
            return Update(connection, write, expected);
        }

        return Insert(connection, write);
    }

    public static int Delete(Connection connection, string kind, string key) =>
        connection["DELETE FROM blobs WHERE kind = ? AND key = ?"].With(kind).With(key).Run();

    private static long? Insert(Connection connection, RowWrite write)
    {
        var inserted = connection[InsertSql]
            .With(write.Kind).With(write.Key).With(write.Token).With(write.Blob.Bytes)
            .Run();
        return inserted == 1 ? connection.LastRowId : null;
    }

    private static long? Update(Connection connection, RowWrite write, RowTag expected)
    {
        var updated = connection[UpdateSql]
            .With(write.Token).With(write.Blob.Bytes).With(expected.RowId).With(expected.Token)
            .Run();
        return updated == 1 ? expected.RowId : null;
    }
}
