using Lifecycle.Core.Machines;
using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Storage.Sqlite;

/// <summary>
/// Answers from the index tables.
/// Pages go on from the last row's place, so rows that stay put are neither skipped nor repeated.
/// </summary>
internal sealed class SqliteIndex(SqliteStore store) : ILifecycleIndex
{
    // Two halves, since with (wake_at, id) > (?, ?) SQLite would scan all the rows that share the first wake time.
    private const string DueSql = """
        SELECT * FROM (
          SELECT key, wake_at, id FROM records WHERE shard = ?1 AND wake_at = ?2 AND id > ?3
          ORDER BY id LIMIT ?5)
        UNION ALL
        SELECT * FROM (
          SELECT key, wake_at, id FROM records WHERE shard = ?1 AND wake_at > ?2 AND wake_at <= ?4
          ORDER BY wake_at, id LIMIT ?5)
        LIMIT ?5
        """;

    private const string InStateSql = """
        SELECT r.key, r.leaves, s.since, s.record FROM states s CROSS JOIN records r ON r.id = s.record
        WHERE s.machine = ?1 AND s.state = ?2 AND (s.since, s.record) > (?3, ?4) AND s.since <= ?5
          AND s.since || '.' || s.record NOT IN (
            SELECT since || '.' || record FROM departures WHERE machine = ?1 AND state = ?2)
        ORDER BY s.since, s.record LIMIT ?6
        """;

    private const string ByKeySql =
        "SELECT key, leaves, since FROM records WHERE key > ? AND key < ? AND since <= ? ORDER BY key LIMIT ?";

    private const string CountsSql = "SELECT leaves, states, count FROM counts WHERE machine = ?";

    public Task<Page<DueLifecycle>> DueAsync(int shard, long from, long until, string? after, int limit)
    {
        var (afterTime, afterRow) = Cursors.ReadPair(after) ?? (from, long.MaxValue);
        return store.ReadAsync(state: 0, (connection, _) =>
        {
            var rows = connection[DueSql]
                .With(shard).With(afterTime).With(afterRow).With(until).With(limit + 1)
                .Rows(DueAndCursor);
            return Cursors.Page(rows, limit);
        });
    }

    public Task<Page<LifecycleSummary>> ListAsync(string machine, string? state, long since, string? after, int limit)
    {
        if (state is null)
        {
            return ListByKeyAsync(machine, since, after, limit);
        }

        return ListInStateAsync(machine, state, since, after, limit);
    }

    public Task<IReadOnlyList<(StateSet States, long Count)>> CountAsync(string machine) =>
        store.QueryAsync<IReadOnlyList<(StateSet, long)>>(
            connection => connection[CountsSql].With(machine).Rows(StatesAndCount));

    private static (DueLifecycle, string) DueAndCursor(Statement row)
    {
        var due = new DueLifecycle(Key: row.Text(0), WakeAt: row.Number(1));
        return (due, Cursors.Pair(due.WakeAt, row.Number(2)));
    }

    private static (StateSet, long) StatesAndCount(Statement row)
    {
        var leaves = StateSet.Split(row.Text(0));
        var all = StateSet.Split(row.Text(1));
        return (new StateSet(leaves, all), row.Number(2));
    }

    private static LifecycleSummary Summary(Statement row)
    {
        var subject = LifecycleKey.Parse(row.Text(0)).Subject;
        var leaves = StateSet.Split(row.Text(1));
        var since = new DateTimeOffset(row.Number(2), TimeSpan.Zero);
        return new(subject, leaves, since);
    }

    /// <summary>Its cursor is the last key, without the part that names the machine.</summary>
    private Task<Page<LifecycleSummary>> ListByKeyAsync(string machine, long since, string? after, int limit)
    {
        var (prefix, end) = LifecycleKey.RangeOf(machine);
        return store.QueryAsync(connection =>
        {
            var rows = connection[ByKeySql]
                .With(prefix + after).With(end).With(since).With(limit + 1)
                .Rows(row => (Summary(row), row.Text(0)[prefix.Length..]));
            return Cursors.Page(rows, limit);
        });
    }

    /// <summary>Its cursor is the time at which the last lifecycle entered the state, and that one's row id.</summary>
    private Task<Page<LifecycleSummary>> ListInStateAsync(
        string machine, string state, long since, string? after, int limit)
    {
        var (afterTime, afterRow) = Cursors.ReadPair(after) ?? (-1, 0);
        return store.QueryAsync(connection =>
        {
            var rows = connection[InStateSql]
                .With(machine).With(state).With(afterTime).With(afterRow).With(since).With(limit + 1)
                .Rows(row => (Summary(row), Cursors.Pair(row.Number(2), row.Number(3))));
            return Cursors.Page(rows, limit);
        });
    }
}
