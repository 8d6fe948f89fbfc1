using System.Diagnostics;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;
using Lifecycle.Storage;
using Lifecycle.Storage.Sqlite;

namespace Lifecycle.Testing;

/// <summary>Moves a test cluster's clock, and does at once what its wake-up shards would do at their next sweep.</summary>
internal sealed class VirtualTime(ManualClock clock, SqliteStore store, LifecycleClient client)
{
    private const string Marked = """
        SELECT r.key, s.state FROM states s CROSS JOIN records r ON r.id = s.record
        WHERE s.machine IN (SELECT machine FROM counts WHERE states < char(2)) AND s.state < char(2)
        """;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private long Now => clock.GetUtcNow().UtcTicks;

    public async Task AdvanceAsync(TimeSpan time)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(time, TimeSpan.Zero);
        var until = Now + time.Ticks;
        await SettleAsync();
        while (Now < until)
        {
            var next = await store.QueryAsync(connection =>
                connection["SELECT min(coalesce(min(wake_at), ?1), ?1) FROM records WHERE wake_at IS NOT NULL"].With(until).FirstRow(row => row.Number(0)));
            clock.Advance(TimeSpan.FromTicks(Math.Max(0, next - Now)));
            await SettleAsync();
        }
    }

    private async Task SettleAsync()
    {
        do
        {
            await WakeDueAsync();
        }
        while (await ResumeWaitingAsync());
    }

    /// <summary>Does what the connectors' backlogs would. Returns whether any command got through.</summary>
    private async Task<bool> ResumeWaitingAsync()
    {
        var waiting = await store.QueryAsync(connection => connection[Marked].Rows(row => (Key: row.Text(0), Connector: IndexMarks.ConnectorOf(row.Text(1)))));
        var any = false;
        foreach (var (key, connector) in waiting.Where(one => one.Connector is not null).Distinct())
        {
            any |= await client.Cluster.RetryAsync(() => client.Cluster.Lifecycle(key).Resume(connector!), CancellationToken.None);
        }

        return any;
    }

    private async Task WakeDueAsync()
    {
        for (var watch = Stopwatch.StartNew(); await BusyAsync() is [var first, ..] busy; await Task.Delay(busy.Exists(b => b.WakeAt <= Now) ? 0 : 1))
        {
            if (watch.Elapsed > Patience)
            {
                throw new MachineAssertionException($"The cluster does not settle: {Text.Quote(LifecycleKey.Parse(first.Key).Subject)} is still busy. A connector may hang, or answer without end.");
            }

            await Task.WhenAll(busy.Select(lifecycle => client.Cluster.RetryAsync(() => client.Cluster.Lifecycle(lifecycle.Key).Wake(lifecycle.WakeAt), CancellationToken.None)));
        }
    }

    /// <summary>The lifecycles that have work now, in one snapshot. One whose commands are on their way has a wake time within the lease.</summary>
    private async Task<List<DueLifecycle>> BusyAsync()
    {
        var now = Now;
        var near = await store.QueryAsync(connection => connection["SELECT key, data FROM records WHERE wake_at <= ?"].With(now + WakeRules.DeliveryLease)
            .Rows(row => (Key: row.Text(0), Record: RecordFormat.Read(row.Bytes(1), null))));
        return
        [
            .. near.Where(row => row.Record.WakeAt <= now || row.Record.Outbox.Heads.Any(head => head is { Status: CommandStatus.Pending, Activity: null } && head.NotBefore <= now))
                .Take(1_024).Select(row => new DueLifecycle(row.Key, row.Record.WakeAt)),
        ];
    }
}
