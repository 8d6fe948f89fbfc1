using System.Globalization;
using Lifecycle.Core.Machines;
using Lifecycle.Interfaces.Grains;
using Npgsql;

namespace Lifecycle.Storage.Postgres;

/// <summary>
/// Answers from the index tables.
/// A cursor is the last row's time and key, so rows that stay put are neither skipped nor repeated.
/// </summary>
internal sealed class PostgresIndex(Database database) : ILifecycleIndex
{
    public async Task<Page<DueLifecycle>> DueAsync(int shard, long from, long until, string? after, int limit)
    {
        var (afterTime, afterKey) = ReadCursor(after) ?? (from + 1, "");
        var sql = $"""
            SELECT key, wake_at FROM {database.Schema}.records
            WHERE shard = $1 AND (wake_at, key) > ($2, $3) AND wake_at <= $4
            ORDER BY wake_at, key LIMIT $5
            """;
        var rows = await database.QueryAsync(
            sql,
            [shard, afterTime, afterKey, until, limit + 1],
            row => (new DueLifecycle(row.GetString(0), row.GetInt64(1)), Cursor(row)));
        return Cursors.Page(rows, limit);
    }

    public Task<Page<LifecycleSummary>> ListAsync(string machine, string? state, long since, string? after, int limit)
    {
        if (state is null)
        {
            return ListByKeyAsync(machine, since, after, limit);
        }

        return ListInStateAsync(machine, state, since, after, limit);
    }

    public async Task<IReadOnlyList<(StateSet States, long Count)>> CountAsync(string machine)
    {
        var sql = $"""
            SELECT leaves, states, sum(count)::bigint FROM {database.Schema}.counts
            WHERE machine = $1 GROUP BY leaves, states HAVING sum(count) > 0
            """;
        return await database.QueryAsync(
            sql,
            [LifecycleKey.Encode(machine)],
            row => (new StateSet(row.States(0), row.States(1)), row.GetInt64(2)));
    }

    private static string Cursor(NpgsqlDataReader row) =>
        string.Create(CultureInfo.InvariantCulture, $"{row.GetInt64(1)}.{row.GetString(0)}");

    private static (long Time, string Key)? ReadCursor(string? cursor)
    {
        if (cursor is null)
        {
            return null;
        }

        RequirePrintable(cursor);
        var parts = cursor.Split('.', 2);
        if (parts.Length == 2 && long.TryParse(parts[0], CultureInfo.InvariantCulture, out var time))
        {
            return (time, parts[1]);
        }

        throw Cursors.Invalid(cursor);
    }

    private static void RequirePrintable(string? cursor)
    {
        if (cursor.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            throw Cursors.Invalid(cursor!);
        }
    }

    private static LifecycleSummary Summary(NpgsqlDataReader row)
    {
        var subject = LifecycleKey.Parse(row.GetString(0)).Subject;
        var leaves = row.States(2);
        var since = new DateTimeOffset(row.GetInt64(1), TimeSpan.Zero);
        return new(subject, leaves, since);
    }

    /// <summary>Its cursor is only the last key, without the part that names the machine.</summary>
    private async Task<Page<LifecycleSummary>> ListByKeyAsync(string machine, long since, string? after, int limit)
    {
        var (prefix, end) = LifecycleKey.RangeOf(machine);
        RequirePrintable(after);
        var sql = $"""
            SELECT key, since, leaves FROM {database.Schema}.records
            WHERE key > $1 AND key < $2 AND since <= $3
            ORDER BY key LIMIT $4
            """;
        var rows = await database.QueryAsync(
            sql,
            [prefix + after, end, since, limit + 1],
            row => (Summary(row), row.GetString(0)[prefix.Length..]));
        return Cursors.Page(rows, limit);
    }

    private async Task<Page<LifecycleSummary>> ListInStateAsync(
        string machine, string state, long since, string? after, int limit)
    {
        var (afterTime, afterKey) = ReadCursor(after) ?? (0, "");
        var sql = $"""
            SELECT key, since, (SELECT leaves FROM {database.Schema}.records r WHERE r.key = s.key)
            FROM {database.Schema}.states s
            WHERE state = $1 AND (since, key) > ($2, $3) AND since <= $4
            ORDER BY since, key LIMIT $5
            """;
        var rows = await database.QueryAsync(
            sql,
            [Sql.Hash(machine, state), afterTime, afterKey, since, limit + 1],
            row => (Summary(row), Cursor(row)));
        return Cursors.Page(rows, limit);
    }
}
