using System.Globalization;
using Lifecycle.Core.Machines;
using Lifecycle.Interfaces.Grains;
using Npgsql;

namespace Lifecycle.Storage.Postgres;

/// <summary>Answers from the index tables. A cursor is the last row's time and key, so rows that stay put are neither skipped nor repeated.</summary>
internal sealed class PostgresIndex(Database database) : ILifecycleIndex
{
    public async Task<Page<DueLifecycle>> DueAsync(int shard, long from, long until, string? after, int limit)
    {
        var (time, key) = ReadCursor(after) ?? (from + 1, "");
        return Cursors.Page(
            await database.QueryAsync(
                $"SELECT key, wake_at FROM {database.Schema}.records WHERE shard = $1 AND (wake_at, key) > ($2, $3) AND wake_at <= $4 ORDER BY wake_at, key LIMIT $5",
                [shard, time, key, until, limit + 1],
                row => (new DueLifecycle(row.GetString(0), row.GetInt64(1)), Cursor(row))),
            limit);
    }

    public async Task<Page<LifecycleSummary>> ListAsync(string machine, string? state, long since, string? after, int limit)
    {
        if (state is null)
        {
            var (first, end) = LifecycleKey.RangeOf(machine);
            return Cursors.Page(
                await database.QueryAsync(
                    $"SELECT key, since, leaves FROM {database.Schema}.records WHERE key > $1 AND key < $2 AND since <= $3 ORDER BY key LIMIT $4",
                    [first + Checked(after), end, since, limit + 1],
                    row => (Summary(row), row.GetString(0)[first.Length..])),
                limit);
        }

        var (time, key) = ReadCursor(after) ?? (0, "");
        return Cursors.Page(
            await database.QueryAsync(
                $"""
                SELECT key, since, (SELECT leaves FROM {database.Schema}.records r WHERE r.key = s.key) FROM {database.Schema}.states s
                WHERE state = $1 AND (since, key) > ($2, $3) AND since <= $4 ORDER BY since, key LIMIT $5
                """,
                [Sql.Hash(machine, state), time, key, since, limit + 1],
                row => (Summary(row), Cursor(row))),
            limit);
    }

    public async Task<IReadOnlyList<(StateSet States, long Count)>> CountAsync(string machine) => await database.QueryAsync(
        $"SELECT leaves, states, sum(count)::bigint FROM {database.Schema}.counts WHERE machine = $1 GROUP BY leaves, states HAVING sum(count) > 0",
        [LifecycleKey.Encode(machine)],
        row => (new StateSet(row.States(0), row.States(1)), row.GetInt64(2)));

    private static string Cursor(NpgsqlDataReader row) => string.Create(CultureInfo.InvariantCulture, $"{row.GetInt64(1)}.{row.GetString(0)}");

    private static (long, string)? ReadCursor(string? cursor) =>
        Checked(cursor)?.Split('.', 2) switch
        {
            null => null,
            [var time, var key] when long.TryParse(time, CultureInfo.InvariantCulture, out var ticks) => (ticks, key),
            _ => throw Cursors.Invalid(cursor!),
        };

    private static string? Checked(string? cursor) => cursor.AsSpan().ContainsAnyExceptInRange('!', '~') ? throw Cursors.Invalid(cursor!) : cursor;

    private static LifecycleSummary Summary(NpgsqlDataReader row) => new(LifecycleKey.Parse(row.GetString(0)).Subject, row.States(2), new(row.GetInt64(1), TimeSpan.Zero));
}
