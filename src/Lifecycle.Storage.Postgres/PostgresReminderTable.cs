using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Lifecycle.Storage.Postgres;

/// <summary>Orleans' reminders, for the wake-up shards and for any grains of the user's own.</summary>
internal sealed class PostgresReminderTable(Database database, IOptions<ClusterOptions> cluster) : IReminderTable
{
    private readonly string _table = $"{database.Schema}.reminders";
    private readonly string _service = cluster.Value.ServiceId;

    public Task<ReminderTableData> ReadRows(GrainId grainId) => ReadAsync("grain = $2", grainId.ToString());

    // The range leaves out its start, and wraps around when its end is not past its start.
    public Task<ReminderTableData> ReadRows(uint begin, uint end) => ReadAsync($"hash > $2 {(begin < end ? "AND" : "OR")} hash <= $3", (long)begin, (long)end);

    public async Task<ReminderEntry?> ReadRow(GrainId grainId, string reminderName) =>
        (await ReadAsync("grain = $2 AND name = $3", grainId.ToString(), reminderName)).Reminders.FirstOrDefault();

    public async Task<string?> UpsertRow(ReminderEntry entry)
    {
        var etag = Guid.NewGuid().ToString("N");
        await database.ChangeAsync(
            $"INSERT INTO {_table} VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (service, grain, name) DO UPDATE SET start_at = $5, period = $6, etag = $7",
            _service, entry.GrainId.ToString(), entry.ReminderName, (long)entry.GrainId.GetUniformHashCode(), entry.StartAt.Ticks, entry.Period.Ticks, etag);
        return etag;
    }

    public Task<bool> RemoveRow(GrainId grainId, string reminderName, string eTag) =>
        database.ChangeAsync($"DELETE FROM {_table} WHERE service = $1 AND grain = $2 AND name = $3 AND etag = $4", _service, grainId.ToString(), reminderName, eTag);

    public Task TestOnlyClearTable() => database.ChangeAsync($"DELETE FROM {_table} WHERE service = $1", _service);

    private async Task<ReminderTableData> ReadAsync(string condition, params object[] values) => new(await database.QueryAsync(
        $"SELECT grain, name, start_at, period, etag FROM {_table} WHERE service = $1 AND ({condition})",
        [_service, .. values],
        row => new ReminderEntry
        {
            GrainId = GrainId.Parse(row.GetString(0), null),
            ReminderName = row.GetString(1),
            StartAt = new(row.GetInt64(2), DateTimeKind.Utc),
            Period = new(row.GetInt64(3)),
            ETag = row.GetString(4),
        }));
}
