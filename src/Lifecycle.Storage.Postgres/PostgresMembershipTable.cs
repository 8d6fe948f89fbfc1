using System.Globalization;
using Microsoft.Extensions.Options;
using Npgsql;
using Orleans.Configuration;

namespace Lifecycle.Storage.Postgres;

/// <summary>
/// Orleans' list of silos. Every change but a heartbeat swaps the cluster's version, in the same statement.
/// </summary>
internal sealed class PostgresMembershipTable(Database database, IOptions<ClusterOptions> options) : IMembershipTable
{
    // A row's tag is the version at which it was written, and this one stands for no row.
    private const int NoRow = -1;

    private const string AnyAddress = "";

    private readonly string _cluster = options.Value.ClusterId;
    private readonly string _clusters = $"{database.Schema}.clusters";
    private readonly string _members = $"{database.Schema}.members";

    public Task InitializeMembershipTable(bool tryInitTableVersion) =>
        database.ChangeAsync($"INSERT INTO {_clusters} VALUES ($1, 0) ON CONFLICT DO NOTHING", _cluster);

    public Task DeleteMembershipTableEntries(string clusterId) =>
        database.ChangeAsync($"DELETE FROM {_members} WHERE cluster = $1", clusterId);

    public Task CleanupDefunctSiloEntries(DateTimeOffset beforeDate)
    {
        var sql = $"""
            DELETE FROM {_members}
            WHERE cluster = $1 AND status = $2 AND $3 > ALL (suspected_at || started_at || alive_at)
            """;
        return database.ChangeAsync(sql, _cluster, (int)SiloStatus.Dead, beforeDate.UtcTicks);
    }

    public Task<MembershipTableData> ReadRow(SiloAddress key) => ReadAsync(key.ToParsableString());

    public Task<MembershipTableData> ReadAll() => ReadAsync(AnyAddress);

    public Task<bool> InsertRow(MembershipEntry entry, TableVersion tableVersion) =>
        WriteAsync(entry, NoRow, tableVersion);

    public Task<bool> UpdateRow(MembershipEntry entry, string etag, TableVersion tableVersion) =>
        WriteAsync(entry, Number(etag), tableVersion);

    public Task UpdateIAmAlive(MembershipEntry entry)
    {
        var sql = $"UPDATE {_members} SET alive_at = greatest(alive_at, $3) WHERE cluster = $1 AND address = $2";
        return database.ChangeAsync(sql, _cluster, entry.SiloAddress.ToParsableString(), entry.IAmAliveTime.Ticks);
    }

    private static int Number(string etag) => int.Parse(etag, CultureInfo.InvariantCulture);

    private static string Tag(int version) => version.ToString(CultureInfo.InvariantCulture);

    private static DateTime Time(long ticks) => new(ticks, DateTimeKind.Utc);

    /// <summary>A silo and its tag. A cluster with no such silo gives one row, which has only its version.</summary>
    private static Tuple<MembershipEntry, string>? Member(NpgsqlDataReader row)
    {
        if (row.IsDBNull(1))
        {
            return null;
        }

        var entry = new MembershipEntry
        {
            SiloAddress = SiloAddress.FromParsableString(row.GetString(1)),
            Status = (SiloStatus)row.GetInt32(3),
            ProxyPort = row.GetInt32(4),
            HostName = row.GetString(5),
            SiloName = row.GetString(6),
            StartTime = Time(row.GetInt64(7)),
            IAmAliveTime = Time(row.GetInt64(8)),
            SuspectTimes = Votes(row.GetFieldValue<string[]>(9), row.GetFieldValue<long[]>(10)),
        };
        return new(entry, Tag(row.GetInt32(2)));
    }

    private static List<Tuple<SiloAddress, DateTime>> Votes(string[] suspecters, long[] times) =>
        [.. suspecters.Zip(times, (silo, at) => Tuple.Create(SiloAddress.FromParsableString(silo), Time(at)))];

    private async Task<MembershipTableData> ReadAsync(string address)
    {
        var sql = $"""
            SELECT c.version, address, m.version, status, gateway_port, host, name,
              started_at, alive_at, suspecters, suspected_at
            FROM {_clusters} c LEFT JOIN {_members} m ON m.cluster = c.cluster AND $2 IN ('', address)
            WHERE c.cluster = $1
            """;

        // A promoted replica can be older than the tables. That is a list without this silo, and not an outage.
        var rows = await database.QueryAsync(
            sql,
            [_cluster, address],
            row => (Version: row.GetInt32(0), Member: Member(row)),
            missingTableIsEmpty: true);

        var version = rows.FirstOrDefault().Version;
        var members = rows.Select(row => row.Member).OfType<Tuple<MembershipEntry, string>>().ToList();
        return new(members, new TableVersion(version, Tag(version)));
    }

    /// <summary>Writes a silo's row, if both it and the cluster are still at the versions that were read.</summary>
    private Task<bool> WriteAsync(MembershipEntry entry, int rowVersion, TableVersion next)
    {
        var sql = $"""
            WITH swapped AS (
              UPDATE {_clusters} SET version = $3 WHERE cluster = $1 AND version = $4
                AND coalesce((SELECT version FROM {_members} WHERE cluster = $1 AND address = $2), -1) = $5
              RETURNING 1)
            INSERT INTO {_members} AS m SELECT $1, $2, $3, $6, $7, $8, $9, $10, $11, $12, $13 FROM swapped
            ON CONFLICT (cluster, address) DO UPDATE
            SET version = $3, status = $6, alive_at = greatest(m.alive_at, $11), suspecters = $12, suspected_at = $13
            """;
        var votes = entry.SuspectTimes ?? [];
        return database.ChangeAsync(
            sql,
            _cluster,
            entry.SiloAddress.ToParsableString(),
            next.Version,
            Number(next.VersionEtag),
            rowVersion,
            (int)entry.Status,
            entry.ProxyPort,
            entry.HostName ?? "",
            entry.SiloName ?? "",
            entry.StartTime.Ticks,
            entry.IAmAliveTime.Ticks,
            votes.ConvertAll(vote => vote.Item1.ToParsableString()),
            votes.ConvertAll(vote => vote.Item2.Ticks));
    }
}
