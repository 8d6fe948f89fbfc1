using Npgsql;

namespace Lifecycle.Storage.Postgres;

/// <summary>
/// How far a synchronous standby is known to have come. The primary shows a commit that the standby lacks once the wait
/// for it is broken, or after a restart. But the log is replicated in order, so a commit that the standby confirmed
/// vouches for every transaction that had ended before it.
/// </summary>
/// <param name="Server">When the server started, since another may give the same ids to other transactions.</param>
/// <param name="Below">Every transaction with a lower id is replicated.</param>
internal sealed record ReplicatedMark(long Server, long Below)
{
    /// <summary>A column with the mark that its statement will have earned, if it writes and then commits.</summary>
    public const string Column = $"""
        (SELECT CASE WHEN {HasStandby}
          THEN ARRAY[{ServerStart}, pg_snapshot_xmin(pg_current_snapshot())::text::bigint] END)
        """;

    private const string HasStandby = "current_setting('synchronous_standby_names') <> ''";
    private const string ServerStart = "(extract(epoch FROM pg_postmaster_start_time()) * 1000000)::bigint";
    private const string NextId = "(SELECT pg_snapshot_xmax(pg_current_snapshot())::text::bigint)";

    public static ReplicatedMark None { get; } = new(0, 0);

    /// <summary>
    /// An expression for whether a mark vouches for a row, or there is no standby to wait for. A row has only the low
    /// 32 bits of its transaction's id. It is taken for the latest that has them, which can only err towards doubt.
    /// </summary>
    /// <param name="xmin">The row's <c>xmin</c>.</param>
    /// <param name="server">The parameter with the mark's <see cref="Server"/>.</param>
    /// <param name="below">The parameter with its <see cref="Below"/>.</param>
    public static string Covers(string xmin, string server, string below) => $"""
        CASE WHEN (SELECT {HasStandby})
          THEN (SELECT {ServerStart}) = {server}
            AND {NextId} - (({NextId} - {xmin}::text::bigint) & {uint.MaxValue}) < {below}
          ELSE true END
        """;

    /// <summary>Reads a <see cref="Column"/>.</summary>
    public static ReplicatedMark Read(NpgsqlDataReader row, int column)
    {
        if (row.IsDBNull(column))
        {
            return None;
        }

        var parts = row.GetFieldValue<long[]>(column);
        return new(parts[0], parts[1]);
    }
}
