namespace Lifecycle.Storage.Sqlite;

/// <summary>Orleans' reminders, for the wake-up shards and for any grains of the user's own.</summary>
internal sealed class SqliteReminderTable(SqliteStore store) : IReminderTable
{
    private const string Select = "SELECT grain, name, start_at, period, etag FROM reminders WHERE ";

    public Task<ReminderTableData> ReadRows(GrainId grainId) =>
        store.QueryAsync(connection => new ReminderTableData(connection[Select + "grain = ?"].With(grainId.ToString()).Rows(Entry)));

    // The range leaves out its start, and wraps around when its end is not past its start.
    public Task<ReminderTableData> ReadRows(uint begin, uint end) => store.QueryAsync(connection => new ReminderTableData(
        connection[begin < end ? Select + "hash > ? AND hash <= ?" : Select + "hash > ? OR hash <= ?"].With(begin).With(end).Rows(Entry)));

    public Task<ReminderEntry?> ReadRow(GrainId grainId, string reminderName) =>
        store.QueryAsync(connection => connection[Select + "grain = ? AND name = ?"].With(grainId.ToString()).With(reminderName).FirstRow(Entry));

    public Task<string?> UpsertRow(ReminderEntry entry) => store.WriteAsync(entry, 0, static (connection, e) =>
    {
        var etag = Guid.NewGuid().ToString("N");
        connection["INSERT OR REPLACE INTO reminders VALUES (?, ?, ?, ?, ?, ?)"]
            .With(e.GrainId.ToString()).With(e.ReminderName).With(e.GrainId.GetUniformHashCode()).With(e.StartAt.Ticks).With(e.Period.Ticks).With(etag).Run();
        return (string?)etag;
    });

    public Task<bool> RemoveRow(GrainId grainId, string reminderName, string eTag) => store.WriteAsync(0, 0, (connection, _) =>
        connection["DELETE FROM reminders WHERE grain = ? AND name = ? AND etag = ?"].With(grainId.ToString()).With(reminderName).With(eTag).Run() == 1);

    public Task TestOnlyClearTable() => store.WriteAsync(0, 0, static (connection, _) => connection["DELETE FROM reminders"].Run());

    private static ReminderEntry Entry(Statement row) => new()
    {
        GrainId = GrainId.Parse(row.Text(0), null),
        ReminderName = row.Text(1),
        StartAt = new(row.Number(2), DateTimeKind.Utc),
        Period = new(row.Number(3)),
        ETag = row.Text(4),
    };
}
