using Microsoft.Extensions.Options;
using Npgsql;
using Orleans.Configuration;

namespace Lifecycle.Storage.Postgres;

/// <summary>Orleans' reminders, for the wake-up shards and for any grains of the user's own.</summary>
internal sealed class PostgresReminderTable(Database database, IOptions<ClusterOptions> cluster) : IReminderTable
{
    private readonly string _table = $"{database.Schema}.reminders";
    private readonly string _service = cluster.Value.ServiceId;

    public Task<ReminderTableData> ReadRows(GrainId grainId) => ReadAsync("grain = $2", grainId.ToString());

    public Task<ReminderTableData> ReadRows(uint begin, uint end)
    {
        // The range leaves out its start, and wraps around when its end is not past its start.
        var condition = begin < end ? "hash > $2 AND hash <= $3" : "hash > $2 OR hash <= $3";
        return ReadAsync(condition, (long)begin, (long)end);
    }

    public async Task<ReminderEntry?> ReadRow(GrainId grainId, string reminderName)
    {
        var found = await ReadAsync("grain = $2 AND name = $3", grainId.ToString(), reminderName);
        return found.Reminders.FirstOrDefault();
    }

    public async Task<string?> UpsertRow(ReminderEntry entry)
    {
        var etag = Guid.NewGuid().ToString("N");
        var sql = $"""
            INSERT INTO {_table} VALUES ($1, $2, $3, $4, $5, $6, $7)
            ON CONFLICT (service, grain, name) DO UPDATE SET start_at = $5, period = $6, etag = $7
            """;
        await database.ChangeAsync(
            sql,
            _service,
            entry.GrainId.ToString(),
            entry.ReminderName,
            (long)entry.GrainId.GetUniformHashCode(),
            entry.StartAt.Ticks,
            entry.Period.Ticks,
            etag);
        return etag;
    }

    public Task<bool> RemoveRow(GrainId grainId, string reminderName, string eTag)
    {
        var sql = $"DELETE FROM {_table} WHERE service = $1 AND grain = $2 AND name = $3 AND etag = $4";
        return database.ChangeAsync(sql, _service, grainId.ToString(), reminderName, eTag);
    }

    public Task TestOnlyClearTable() => database.ChangeAsync($"DELETE FROM {_table} WHERE service = $1", _service);

    private static ReminderEntry Entry(NpgsqlDataReader row) => new()
    {
        GrainId = GrainId.Parse(row.GetString(0), null),
        ReminderName = row.GetString(1),
        StartAt = new(row.GetInt64(2), DateTimeKind.Utc),
        Period = new(row.GetInt64(3)),
        ETag = row.GetString(4),
    };

    /// <summary>This service's reminders that meet a condition, whose parameters begin at $2.</summary>
    private async Task<ReminderTableData> ReadAsync(string condition, params object[] values)
    {
        var sql = $"SELECT grain, name, start_at, period, etag FROM {_table} WHERE service = $1 AND ({condition})";
        var entries = await database.QueryAsync(sql, [_service, .. values], Entry);
        return new(entries);
    }
}
