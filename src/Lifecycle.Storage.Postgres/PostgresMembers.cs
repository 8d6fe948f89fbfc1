namespace Lifecycle.Storage.Postgres;

/// <summary>Reads heartbeats from the rows of <see cref="PostgresMembershipTable"/>.</summary>
internal sealed class PostgresMembers(Database database) : IStoreMembers
{
    public Task<List<DateTime>> HeartbeatsAsync() => database.QueryAsync(
        $"SELECT alive_at FROM {database.Schema}.members WHERE status <> $1",
        [(int)SiloStatus.Dead],
        row => new DateTime(row.GetInt64(0), DateTimeKind.Utc));
}
