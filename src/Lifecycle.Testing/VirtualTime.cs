using System.Diagnostics;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;
using Lifecycle.Storage;
using Lifecycle.Storage.Sqlite;

namespace Lifecycle.Testing;

/// <summary>
/// Moves a test cluster's clock, and does at once what its wake-up shards would do at their next sweep.
/// </summary>
internal sealed class VirtualTime(ManualClock clock, SqliteStore store, LifecycleClient client)
{
    private const int MaxWokenAtOnce = 1_024;

    private const string SelectMarked = """
        SELECT r.key, s.state FROM states s CROSS JOIN records r ON r.id = s.record
        WHERE s.machine IN (SELECT machine FROM counts WHERE states < char(2)) AND s.state < char(2)
        """;

    private const string SelectNextWake =
        "SELECT min(coalesce(min(wake_at), ?1), ?1) FROM records WHERE wake_at IS NOT NULL";

    private const string SelectWakingBy = "SELECT key, data FROM records WHERE wake_at <= ?";

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan DeliveryPause = TimeSpan.FromMilliseconds(1);

    private long Now => clock.GetUtcNow().UtcTicks;

    public async Task AdvanceAsync(TimeSpan time)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(time, TimeSpan.Zero);
        var until = Now + time.Ticks;
        await SettleAsync();
        while (Now < until)
        {
            var next = await store.QueryAsync(connection =>
                connection[SelectNextWake].With(until).FirstRow(row => row.Number(0)));
            clock.Advance(TimeSpan.FromTicks(Math.Max(0, next - Now)));
            await SettleAsync();
        }
    }

    private async Task SettleAsync()
    {
        bool anyResumed;
        do
        {
            await WakeDueAsync();
            anyResumed = await ResumeWaitingAsync();
        }
        while (anyResumed);
    }

    /// <summary>Does what the connectors' backlogs would. Returns whether any command got through.</summary>
    private async Task<bool> ResumeWaitingAsync()
    {
        var marked = await store.QueryAsync(connection => connection[SelectMarked]
            .Rows(row => (Key: row.Text(0), Connector: IndexMarks.ConnectorOf(row.Text(1)))));
        var waiting = marked.Where(mark => mark.Connector is not null).Distinct();
        var anyResumed = false;
        foreach (var (key, connector) in waiting)
        {
            anyResumed |= await ResumeAsync(key, connector!);
        }

        return anyResumed;
    }

    /// <summary>Wakes the lifecycles that have work, over and over until none has.</summary>
    private async Task WakeDueAsync()
    {
        var watch = Stopwatch.StartNew();
        var busy = await FindBusyAsync();
        while (busy.Count > 0)
        {
            if (watch.Elapsed > Patience)
            {
                var subject = LifecycleKey.Parse(busy[0].Key).Subject;
                throw new MachineAssertionException(
                    $"The cluster does not settle: {Text.Quote(subject)} is still busy. "
                    + "A connector may hang, or answer without end.");
            }

            await Task.WhenAll(busy.Select(WakeAsync));

            // If none was due, they only wait for connectors, which need real time.
            if (!busy.Exists(lifecycle => lifecycle.WakeAt <= Now))
            {
                await Task.Delay(DeliveryPause);
            }

            busy = await FindBusyAsync();
        }
    }

    /// <summary>
    /// The lifecycles that have work now, in one snapshot.
    /// One whose commands are on their way has a wake time within the lease.
    /// </summary>
    private async Task<List<DueLifecycle>> FindBusyAsync()
    {
        var now = Now;
        var near = await store.QueryAsync(connection => connection[SelectWakingBy]
            .With(now + WakeRules.DeliveryLease)
            .Rows(row => (Key: row.Text(0), Record: RecordFormat.Read(row.Bytes(1), null))));
        var busy = near.Where(row => HasWork(row.Record, now)).Take(MaxWokenAtOnce);
        return [.. busy.Select(row => new DueLifecycle(row.Key, row.Record.WakeAt))];
    }

    private static bool HasWork(LifecycleRecord record, long now)
    {
        if (record.WakeAt <= now || record.Outbox.DueForRefill.Any())
        {
            return true;
        }

        return record.Outbox.Heads.Any(
            head => head is { Status: CommandStatus.Pending, Activity: null } && head.NotBefore <= now);
    }

    private Task<bool> ResumeAsync(string key, string connector) =>
        client.Cluster.RetryAsync(() => client.Cluster.Lifecycle(key).Resume(connector), CancellationToken.None);

    private Task WakeAsync(DueLifecycle due) =>
        client.Cluster.RetryAsync(() => client.Cluster.Lifecycle(due.Key).Wake(due.WakeAt), CancellationToken.None);
}
