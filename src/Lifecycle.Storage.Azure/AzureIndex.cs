using Azure.Data.Tables;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Grains;
using Microsoft.Extensions.Options;
using Modes = System.Collections.Generic.IReadOnlyList<(Lifecycle.Core.Machines.StateSet States, long Count)>;

namespace Lifecycle.Storage.Azure;

/// <summary>Answers from the index table. Pages go on from the last row's name, so rows that stay put are neither skipped nor repeated.</summary>
internal sealed class AzureIndex(AzureTables tables, IndexRepair repair, IOptions<LifecycleOptions> options)
    : ILifecycleIndex
{
    private const int MaxRowsPerRequest = 1_000;
    private const int TimeDigits = 19;

    private static readonly string[] Partitions = [.. Enumerable.Range(0, ILifecycleIndex.Shards).Select(Rows.Partition)];

    private readonly SharedCounts _counts = new(options.Value.Clock);

    public Task<Page<DueLifecycle>> DueAsync(int shard, long from, long until, string? after, int limit) => QueryAsync(async () =>
    {
        repair.Nudge(shard);
        var first = Cursors.ReadPair(after) is var (time, stamp) ? $"{Rows.WakesAt(time)}.{Rows.Sortable(stamp)}" : Past(from);
        var rows = await tables.Index.QueryAsync<TableEntity>(Rows.Between(Partitions[shard], first, Past(until)), Math.Min(limit + 1, MaxRowsPerRequest))
            .Take(limit + 1).Select(row => (Key: row.GetString("Key"), Wake: Rows.ReadWake(row.RowKey))).ToListAsync();
        return Cursors.Page(rows.ConvertAll(row => (new DueLifecycle(row.Key, row.Wake.Time), Cursors.Pair(row.Wake.Time, row.Wake.Stamp))), limit);

        static string Past(long time) => time < 0 ? Rows.WakesAt(0) : Rows.WakesAt(time) + Rows.End;
    });

    public Task<Page<LifecycleSummary>> ListAsync(string machine, string? state, long since, string? after, int limit) => QueryAsync(async () =>
    {
        // A cursor is a row's name without the list's prefix: the id, and in a state's list the time before that.
        if (after is not null && !IsCursor(after, hasTime: state is not null))
        {
            throw new LifecycleException(RefusalCodes.Invalid, $"{Text.Quote(after)} is not a cursor of this list. Pass a page's \"next\" as it is.");
        }

        var (list, latest) = (state is null ? Rows.Members(machine) : Rows.InState(machine, state), Rows.Sortable(Math.Max(since, 0)));
        var rows = since < 0 ? [] : await MergeAsync(
            partition => state is null
                ? $"{Rows.Between(partition, $"{list}.{after}", list + Rows.End)} and Since le '{latest}'"
                : Rows.Between(partition, $"{list}.{after}", $"{list}.{latest}{Rows.End}"),
            limit + 1);
        return Cursors.Page(rows.ConvertAll(row =>
        {
            var cursor = row.RowKey[(list.Length + 1)..];
            var (time, id) = state is null ? (row.GetString("Since"), cursor) : (cursor[..TimeDigits], cursor[(TimeDigits + 1)..]);
            return (new LifecycleSummary(LifecycleKey.Decode(id), row.OpenData().Texts(), new(Rows.Number(time), TimeSpan.Zero)), cursor);
        }), limit);
    });

    public Task<Modes> CountAsync(string machine) => _counts.CountAsync(machine, ScanAsync);

    public Task<RecentCounts> RecentCountAsync(string machine, TimeSpan maxAge) =>
        _counts.RecentAsync(machine, maxAge, ScanAsync);

    // Counting rows cannot drift, and needs no counter that all of a shard's commits would contend for.
    private Task<Modes> ScanAsync(string machine) => QueryAsync<Modes>(async () =>
    {
        var members = Rows.Members(machine);
        Dictionary<(string, string), (StateSet, long Count)> counts = [];
        await Task.WhenAll(Partitions.Select(async partition =>
        {
            await foreach (var row in tables.Index.QueryAsync<TableEntity>(Rows.Between(partition, members, members + Rows.End), MaxRowsPerRequest))
            {
                var states = Member.Read(row).States;
                var mode = (states.JoinedLeaves, states.JoinedAll);
                lock (counts)
                {
                    counts[mode] = (states, counts.GetValueOrDefault(mode).Count + 1);
                }
            }
        }));
        return [.. counts.Values];
    });

    private static bool IsCursor(string text, bool hasTime) =>
        text.Length <= 900 && text.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '.' or '~')
        && (!hasTime || (text.Length > TimeDigits + 1 && text[TimeDigits] == '.' && text[..TimeDigits].All(char.IsAsciiDigit)));

    private Task<T> QueryAsync<T>(Func<Task<T>> query) => tables.UseAsync(async () =>
    {
        await repair.CatchUpAsync();
        return await query();
    });

    /// <summary>The first rows by name over all partitions. Each is asked for about twice its share, and for more only if that runs out.</summary>
    private async Task<List<TableEntity>> MergeAsync(Func<string, string> filter, int count)
    {
        var share = Math.Min(count, (2 * count / Partitions.Length) + 8);
        var sources = Array.ConvertAll(Partitions, partition => tables.Index.QueryAsync<TableEntity>(filter(partition), share).GetAsyncEnumerator());
        try
        {
            var hasRows = await Task.WhenAll(sources.Select(source => source.MoveNextAsync().AsTask()));
            var heads = new PriorityQueue<IAsyncEnumerator<TableEntity>, string>(
                sources.Where((_, i) => hasRows[i]).Select(source => (source, source.Current.RowKey)), StringComparer.Ordinal);
            List<TableEntity> rows = [];
            while (rows.Count < count && heads.TryDequeue(out var source, out _))
            {
                rows.Add(source.Current);
                if (rows.Count < count && await source.MoveNextAsync())
                {
                    heads.Enqueue(source, source.Current.RowKey);
                }
            }

            return rows;
        }
        finally
        {
            await Task.WhenAll(sources.Select(source => source.DisposeAsync().AsTask()));
        }
    }
}
