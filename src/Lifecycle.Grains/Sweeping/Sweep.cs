using System.Diagnostics;
using Lifecycle.Client.Sending;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Queries;
using Lifecycle.Grains.Turns;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Storage.Support;

namespace Lifecycle.Grains.Sweeping;

/// <summary>
/// Goes over a machine's records at a bounded rate: once after each deploy, and every hour where there is a retention.
/// It reads each record itself, and wakes only a lifecycle that has something to commit.
/// </summary>
internal sealed class Sweep(string name, LifecycleServices services, FleetReader fleet, SweepStore marks, LifecycleClient client)
{
    private const int MaxPage = 256;
    private const long RetentionPeriod = TimeSpan.TicksPerHour;
    private static readonly TimeSpan SaveEvery = TimeSpan.FromSeconds(1);

    private readonly Trimmer _trimmer = new(services, client);
    private readonly LogThrottle _warnings = new();

    private Retention? Retention => services.Options.Retention.TryGetValue(name, out var retention) ? retention : null;

    public async Task RunIfDueAsync(CancellationToken stop)
    {
        try
        {
            // While any silo runs an older version, a migrated lifecycle would be shut out of it, and it could start new ones behind the sweep.
            if (services.Machines.Find(name)?.Version is not { } version || !services.Roster.AllRun(name, version))
            {
                return;
            }

            var (mark, now) = (await marks.ReadAsync(name), services.Now!.Value);
            var goesOn = mark.Version == version && mark.Cursor is not null;
            if (goesOn || !mark.Covers(version) || (Retention is not null && now - mark.Began >= RetentionPeriod))
            {
                await RunAsync(goesOn ? mark : new(version, mark.Migrated, null, 0, now), stop);
            }
        }
        catch (Exception error)
        {
            Note(stop.IsCancellationRequested ? null : error);
        }
    }

    private async Task RunAsync(SweepMark mark, CancellationToken stop)
    {
        var (rate, saved) = (services.Options.MaxSweepPerSecond, Stopwatch.GetTimestamp());
        do
        {
            var started = Stopwatch.GetTimestamp();
            var page = await fleet.ListAsync(name, null, long.MaxValue, mark.Cursor, Math.Clamp(rate / 10, 1, MaxPage));
            await Task.WhenAll(page.Items.Select(item => VisitAsync(new(name, item.Subject), mark.Version, stop)));
            mark = mark with { Cursor = page.Next, Visited = mark.Visited + page.Items.Count, Migrated = page.Next is null ? Math.Max(mark.Version, mark.Migrated) : mark.Migrated };
            if (page.Next is null || Stopwatch.GetElapsedTime(saved) >= SaveEvery)
            {
                await marks.WriteAsync(name, mark);
                saved = Stopwatch.GetTimestamp();
            }

            await Pace.RestAsync(page.Items.Count, rate, started, stop);
        }
        while (mark.Cursor is not null && services.Machines.Find(name)!.Version == mark.Version);
    }

    private async Task VisitAsync(LifecycleKey lifecycle, int version, CancellationToken stop)
    {
        try
        {
            var key = lifecycle.ToString();
            var record = await services.Records.LoadAsync(key);
            if (record.Version > 0 && record.MachineVersion < version)
            {
                await client.Cluster.RetryAsync(() => client.Cluster.Lifecycle(key).Wake(record.WakeAt), stop);
            }

            await (Retention is { } retention ? _trimmer.TrimAsync(lifecycle, record, retention, stop) : Task.CompletedTask);
        }
        catch (LifecycleException error) when (error.Refusal is { Retryable: false, Code: not RefusalCodes.StoreUnusable })
        {
            // One damaged record must not hold up the rest for ever.
            Note(error);
        }
    }

    private void Note(Exception? error)
    {
        if (error is not null && _warnings.Allows())
        {
            services.Log.SweepFailed(Text.Quote(name), Text.Printable(error.Message));
        }
    }
}
