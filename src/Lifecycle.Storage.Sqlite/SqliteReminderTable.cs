namespace Lifecycle.Storage.Sqlite;

/// <summary>Orleans' reminders, for the wake-up shards and for any grains of the user's own.</summary>
internal sealed class SqliteReminderTable(SqliteStore store) : IReminderTable
{
    private const string Select = "SELECT grain, name, start_at, period, etag FROM reminders WHERE ";
    private const string OfGrainSql = Select + "grain = ?";
    private const string OneSql = Select + "grain = ? AND name = ?";
    private const string RangeSql = Select + "hash > ? AND hash <= ?";
    private const string WrappedRangeSql = Select + "hash > ? OR hash <= ?";

    public Task<ReminderTableData> ReadRows(GrainId grainId) => store.QueryAsync(connection =>
    {
        var entries = connection[OfGrainSql].With(grainId.ToString()).Rows(Entry);
        return new ReminderTableData(entries);
    });

    public Task<ReminderTableData> ReadRows(uint begin, uint end) => store.QueryAsync(connection =>
    {
        // The range leaves out its start, and wraps around when its end is not past its start.
        var sql = begin < end ? RangeSql : WrappedRangeSql;
        var entries = connection[sql].With(begin).With(end).Rows(Entry);
        return new ReminderTableData(entries);
    });

    public Task<ReminderEntry?> ReadRow(GrainId grainId, string reminderName) =>
        store.QueryAsync(connection => connection[OneSql].With(grainId.ToString()).With(reminderName).FirstRow(Entry));

    public Task<string?> UpsertRow(ReminderEntry entry) => store.WriteAsync(entry, size: 0, Upsert);

    public Task<bool> RemoveRow(GrainId grainId, string reminderName, string eTag)
    {
        return store.WriteAsync(state: 0, size: 0, (connection, _) =>
        {
            var deleted = connection["DELETE FROM reminders WHERE grain = ? AND name = ? AND etag = ?"]
                .With(grainId.ToString()).With(reminderName).With(eTag)
                .Run();
            return deleted == 1;
        });
    }

    public Task TestOnlyClearTable() =>
        store.WriteAsync(state: 0, size: 0, static (connection, _) => connection["DELETE FROM reminders"].Run());

    /// <summary>Returns the row's new tag.</summary>
    private static string? Upsert(Connection connection, ReminderEntry entry)
    {
        var etag = Guid.NewGuid().ToString("N");
        connection["INSERT OR REPLACE INTO reminders VALUES (?, ?, ?, ?, ?, ?)"]
            .With(entry.GrainId.ToString())
            .With(entry.ReminderName)
            .With(entry.GrainId.GetUniformHashCode())
            .With(entry.StartAt.Ticks)
            .With(entry.Period.Ticks)
            .With(etag)
            .Run();
        return etag;
    }

    private static ReminderEntry Entry(Statement row) => new()
    {
        GrainId = GrainId.Parse(row.Text(0), null),
        ReminderName = row.Text(1),
        StartAt = new(row.Number(2), DateTimeKind.Utc),
        Period = new(row.Number(3)),
        ETag = row.Text(4),
    };
}
