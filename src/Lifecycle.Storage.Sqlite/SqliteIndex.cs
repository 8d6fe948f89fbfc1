using Lifecycle.Core.Machines;
using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Storage.Sqlite;

/// <summary>Answers from the index tables. Pages go on from the last row's place, so rows that stay put are neither skipped nor repeated.</summary>
internal sealed class SqliteIndex(SqliteStore store) : ILifecycleIndex
{
    // Two halves, since with (wake_at, id) > (?, ?) SQLite would scan all the rows that share the first wake time.
    private const string Due = """
        SELECT * FROM (SELECT key, wake_at, id FROM records WHERE shard = ?1 AND wake_at = ?2 AND id > ?3 ORDER BY id LIMIT ?5)
        UNION ALL
        SELECT * FROM (SELECT key, wake_at, id FROM records WHERE shard = ?1 AND wake_at > ?2 AND wake_at <= ?4 ORDER BY wake_at, id LIMIT ?5)
        LIMIT ?5
        """;

    private const string InState = """
        SELECT r.key, r.leaves, s.since, s.record FROM states s CROSS JOIN records r ON r.id = s.record
        WHERE s.machine = ?1 AND s.state = ?2 AND (s.since, s.record) > (?3, ?4) AND s.since <= ?5
          AND s.since || '.' || s.record NOT IN (SELECT since || '.' || record FROM departures WHERE machine = ?1 AND state = ?2)
        ORDER BY s.since, s.record LIMIT ?6
        """;

    private const string ByKey = "SELECT key, leaves, since FROM records WHERE key > ? AND key < ? AND since <= ? ORDER BY key LIMIT ?";

    public Task<Page<DueLifecycle>> DueAsync(int shard, long from, long until, string? after, int limit)
    {
        var (time, row) = Cursors.ReadPair(after) ?? (from, long.MaxValue);
        return store.ReadAsync(0, (connection, _) => Cursors.Page(
            connection[Due].With(shard).With(time).With(row).With(until).With(limit + 1)
                .Rows(r => (new DueLifecycle(r.Text(0), r.Number(1)), Cursors.Pair(r.Number(1), r.Number(2)))),
            limit));
    }

    public Task<Page<LifecycleSummary>> ListAsync(string machine, string? state, long since, string? after, int limit)
    {
        if (state is null)
        {
            var (first, end) = LifecycleKey.RangeOf(machine);
            return store.QueryAsync(connection => Cursors.Page(
                connection[ByKey].With(first + after).With(end).With(since).With(limit + 1).Rows(r => (Summary(r), r.Text(0)[first.Length..])), limit));
        }

        var (time, row) = Cursors.ReadPair(after) ?? (-1, 0);
        return store.QueryAsync(connection => Cursors.Page(
            connection[InState].With(machine).With(state).With(time).With(row).With(since).With(limit + 1)
                .Rows(r => (Summary(r), Cursors.Pair(r.Number(2), r.Number(3)))),
            limit));
    }

    public Task<IReadOnlyList<(StateSet States, long Count)>> CountAsync(string machine) =>
        store.QueryAsync<IReadOnlyList<(StateSet, long)>>(connection =>
            connection["SELECT leaves, states, count FROM counts WHERE machine = ?"].With(machine)
                .Rows(r => (new StateSet(StateSet.Split(r.Text(0)), StateSet.Split(r.Text(1))), r.Number(2))));

    private static LifecycleSummary Summary(Statement row) =>
        new(LifecycleKey.Parse(row.Text(0)).Subject, StateSet.Split(row.Text(1)), new(row.Number(2), TimeSpan.Zero));
}
