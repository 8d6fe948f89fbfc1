using Azure.Data.Tables;
using Lifecycle.Core.Machines;
using Lifecycle.Interfaces.Grains;
using Microsoft.Extensions.Options;
using Modes = System.Collections.Generic.IReadOnlyList<(Lifecycle.Core.Machines.StateSet States, long Count)>;

namespace Lifecycle.Storage.Azure;

/// <summary>
/// Answers from the index table.
/// Pages go on from the last row's name, so rows that stay put are neither skipped nor repeated.
/// </summary>
internal sealed class AzureIndex(AzureTables tables, IndexRepair repair, IOptions<LifecycleOptions> options)
    : ILifecycleIndex
{
    private const int MaxRowsPerRequest = 1_000;
    private const int TimeDigits = 19;
    private const int MaxCursorLength = 900;

    private static readonly string[] Partitions =
        [.. Enumerable.Range(0, ILifecycleIndex.Shards).Select(Rows.Partition)];

    private readonly SharedCounts _counts = new(options.Value.Clock);

    public Task<Page<DueLifecycle>> DueAsync(int shard, long from, long until, string? after, int limit) =>
        QueryAsync(() => ReadDueAsync(shard, from, until, after, limit));

    public Task<Page<LifecycleSummary>> ListAsync(string machine, string? state, long since, string? after, int limit)
    {
        return QueryAsync(async () =>
        {
            if (after is not null && !IsCursor(after, hasTime: state is not null))
            {
                throw Cursors.Invalid(after);
            }

            if (since < 0)
            {
                return Cursors.Page<LifecycleSummary>([], limit);
            }

            if (state is null)
            {
                return await ListByKeyAsync(machine, since, after, limit);
            }

            return await ListInStateAsync(machine, state, since, after, limit);
        });
    }

    public Task<Modes> CountAsync(string machine) => _counts.CountAsync(machine, ScanAsync);

    public Task<RecentCounts> RecentCountAsync(string machine, TimeSpan maxAge) =>
        _counts.RecentAsync(machine, maxAge, ScanAsync);

    /// <summary>A name that sorts after the wake rows of this time, and before those of any later one.</summary>
    private static string PastWakesAt(long time)
    {
        if (time < 0)
        {
            return Rows.WakesAt(0);
        }

        return Rows.WakesAt(time) + Rows.End;
    }

    private static (DueLifecycle, string) DueAndCursor(TableEntity row)
    {
        var key = row.GetString("Key");
        var (time, stamp) = Rows.ReadWake(row.RowKey);
        return (new DueLifecycle(key, time), Cursors.Pair(time, stamp));
    }

    /// <summary>
    /// A list's cursor is a row's name without the list's prefix: the id, and in a state's list the time before that.
    /// </summary>
    private static string CursorOf(TableEntity row, string prefix) => row.RowKey[(prefix.Length + 1)..];

    private static bool IsCursor(string text, bool hasTime)
    {
        if (text.Length > MaxCursorLength || !text.All(IsNameCharacter))
        {
            return false;
        }

        return !hasTime || StartsWithTime(text);
    }

    private static bool IsNameCharacter(char c) => char.IsAsciiLetterOrDigit(c) || c is '-' or '.' or '~';

    private static bool StartsWithTime(string cursor) =>
        cursor.Length > TimeDigits + 1 && cursor[TimeDigits] == '.' && cursor[..TimeDigits].All(char.IsAsciiDigit);

    private static LifecycleSummary Summary(TableEntity row, string id, string time)
    {
        var subject = LifecycleKey.Decode(id);
        var leaves = row.OpenData().Texts();
        var since = new DateTimeOffset(Rows.Number(time), TimeSpan.Zero);
        return new(subject, leaves, since);
    }

    private Task<T> QueryAsync<T>(Func<Task<T>> query) => tables.UseAsync(async () =>
    {
        await repair.CatchUpAsync();
        return await query();
    });

    private async Task<Page<DueLifecycle>> ReadDueAsync(int shard, long from, long until, string? after, int limit)
    {
        repair.Nudge(shard);

        var start = PastWakesAt(from);
        if (Cursors.ReadPair(after) is (long time, long stamp))
        {
            start = $"{Rows.WakesAt(time)}.{Rows.Sortable(stamp)}";
        }

        var filter = Rows.Between(Partitions[shard], start, PastWakesAt(until));
        var rows = await tables.Index.QueryAsync<TableEntity>(filter, Math.Min(limit + 1, MaxRowsPerRequest))
            .Take(limit + 1)
            .Select(DueAndCursor)
            .ToListAsync();
        return Cursors.Page(rows, limit);
    }

    private async Task<Page<LifecycleSummary>> ListByKeyAsync(string machine, long since, string? after, int limit)
    {
        var prefix = Rows.Members(machine);
        var start = $"{prefix}.{after}";
        var end = prefix + Rows.End;
        var latest = Rows.Sortable(since);
        var rows = await MergeAsync(
            partition => $"{Rows.Between(partition, start, end)} and Since le '{latest}'", limit + 1);

        var summaries = rows.ConvertAll(row =>
        {
            var id = CursorOf(row, prefix);
            return (Summary(row, id, row.GetString("Since")), id);
        });
        return Cursors.Page(summaries, limit);
    }

    private async Task<Page<LifecycleSummary>> ListInStateAsync(
        string machine, string state, long since, string? after, int limit)
    {
        var prefix = Rows.InState(machine, state);
        var start = $"{prefix}.{after}";
        var end = $"{prefix}.{Rows.Sortable(since)}{Rows.End}";
        var rows = await MergeAsync(partition => Rows.Between(partition, start, end), limit + 1);

        var summaries = rows.ConvertAll(row =>
        {
            var cursor = CursorOf(row, prefix);
            var time = cursor[..TimeDigits];
            var id = cursor[(TimeDigits + 1)..];
            return (Summary(row, id, time), cursor);
        });
        return Cursors.Page(summaries, limit);
    }

    // Counting rows cannot drift, and needs no counter that all of a shard's commits would contend for.
    private Task<Modes> ScanAsync(string machine) => QueryAsync<Modes>(async () =>
    {
        var prefix = Rows.Members(machine);
        Dictionary<(string, string), (StateSet, long Count)> counts = [];
        await Task.WhenAll(Partitions.Select(partition => CountPartitionAsync(partition, prefix, counts)));
        return [.. counts.Values];
    });

    /// <summary>Adds a partition's member rows to counts that the other partitions add to at the same time.</summary>
    private async Task CountPartitionAsync(
        string partition, string prefix, Dictionary<(string, string), (StateSet, long Count)> counts)
    {
        var filter = Rows.Between(partition, prefix, prefix + Rows.End);
        await foreach (var row in tables.Index.QueryAsync<TableEntity>(filter, MaxRowsPerRequest))
        {
            var states = Member.Read(row).States;
            var mode = (states.JoinedLeaves, states.JoinedAll);
            lock (counts)
            {
                counts[mode] = (states, counts.GetValueOrDefault(mode).Count + 1);
            }
        }
    }

    /// <summary>
    /// The first rows by name over all partitions.
    /// Each is asked for about twice its share, and for more only if that runs out.
    /// </summary>
    private async Task<List<TableEntity>> MergeAsync(Func<string, string> filter, int count)
    {
        const int Slack = 8;
        var share = Math.Min(count, (2 * count / Partitions.Length) + Slack);
        var sources = Array.ConvertAll(
            Partitions,
            partition => tables.Index.QueryAsync<TableEntity>(filter(partition), share).GetAsyncEnumerator());
        try
        {
            return await TakeInOrderAsync(sources, count);
        }
        finally
        {
            await Task.WhenAll(sources.Select(source => source.DisposeAsync().AsTask()));
        }
    }

    private static async Task<List<TableEntity>> TakeInOrderAsync(IAsyncEnumerator<TableEntity>[] sources, int count)
    {
        var hasRows = await Task.WhenAll(sources.Select(source => source.MoveNextAsync().AsTask()));
        var firstRows = sources.Where((_, i) => hasRows[i]).Select(source => (source, source.Current.RowKey));
        var byNextRow = new PriorityQueue<IAsyncEnumerator<TableEntity>, string>(firstRows, StringComparer.Ordinal);

        List<TableEntity> rows = [];
        while (rows.Count < count && byNextRow.Count > 0)
        {
            var source = byNextRow.Dequeue();
            rows.Add(source.Current);
            if (rows.Count == count)
            {
                // Moving on could cost a request for rows that nobody wants.
                break;
            }

            var hasMore = await source.MoveNextAsync();
            if (hasMore)
            {
                byNextRow.Enqueue(source, source.Current.RowKey);
            }
        }

        return rows;
    }
}
