namespace Lifecycle.Storage.Postgres;

/// <summary>The text of the statements that read, write and delete a batch of one schema's blobs.</summary>
/// <param name="schema">The schema's name, quoted.</param>
internal sealed class BlobStatements(string schema)
{
    /// <summary>Takes a <see cref="WriteBatch"/>. Gives the winners' numbers, and a mark.</summary>
    public string Write { get; } =
        $"SELECT {schema}.write({WriteBatch.Parameters}), {ReplicatedMark.Column}, {Durability.Settings}";

    /// <summary>
    /// Takes kinds, keys and a mark. Gives each blob's number, tag and bytes, and whether the mark covers it.
    /// </summary>
    public string Read { get; } = Find(schema, ReplicatedMark.Covers("found.written_by", "$3", "$4"));

    /// <summary>
    /// Takes kinds and keys. Gives each blob's number, tag and bytes, and a mark. It takes a row lock that stops nobody
    /// but is logged, so its commit waits until the standby has all that it read. That must be one transaction: a
    /// second could reach a new primary, which lacks what the first read from the old.
    /// </summary>
    public string ReadAndReplicate { get; } =
        Find(schema, $"{ReplicatedMark.Column}, (SELECT {Durability.Settings} FROM {schema}.format FOR KEY SHARE)");

    /// <summary>Takes kinds and keys.</summary>
    public string Delete { get; } = $"""
        DELETE FROM {schema}.blobs WHERE ctid = ANY (ARRAY(
          SELECT (SELECT ctid FROM {schema}.blobs WHERE kind = w.kind AND key = w.key)
          FROM unnest($1, $2) w (kind, key)))
        RETURNING {Durability.Settings}
        """;

    private static string Find(string schema, string moreColumns) => $"""
        SELECT w.n, found.etag, found.data, {moreColumns}
        FROM unnest($1, $2) WITH ORDINALITY w (kind, key, n), LATERAL (
          SELECT etag, data, xmin AS written_by FROM {schema}.records WHERE w.kind = 'record' AND key = w.key
          UNION ALL
          SELECT etag, data, xmin FROM {schema}.blobs WHERE w.kind <> 'record' AND kind = w.kind AND key = w.key
          LIMIT 1) found
        """;
}
