using System.Diagnostics;
using Lifecycle.Client.Sending;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Queries;
using Lifecycle.Grains.Turns;
using Lifecycle.Grains.Waking;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Stepping;
using Lifecycle.Storage.Support;

namespace Lifecycle.Grains.Sweeping;

/// <summary>
/// Goes over a machine's records at a bounded rate: once after each deploy and each time that the clock is set back,
/// and every hour where there is a retention. It reads each record itself, and wakes only a lifecycle that has
/// something to commit.
/// </summary>
internal sealed class Sweep(
    string name,
    LifecycleServices services,
    FleetReader fleet,
    SweepStore marks,
    ClockWatch clock,
    LifecycleClient client)
{
    private const int MaxPage = 256;
    private const int PagesPerSecond = 10;
    private const long RetentionPeriod = TimeSpan.TicksPerHour;
    private static readonly TimeSpan SaveEvery = TimeSpan.FromSeconds(1);

    private readonly Trimmer _trimmer = new(services, client);
    private readonly LogThrottle _warnings = new();

    private Retention? Retention =>
        services.Options.Retention.TryGetValue(name, out var retention) ? retention : null;

    public async Task RunIfDueAsync(CancellationToken stop)
    {
        try
        {
            // While any silo runs an older version, a migrated lifecycle would be shut out of it, and it could start
            // new ones behind the sweep.
            if (services.Machines.Find(name)?.Version is not { } version || !services.Roster.AllRun(name, version))
            {
                return;
            }

            var mark = await marks.ReadAsync(name);
            var now = services.Now!.Value;
            var isUnfinished = mark.Version == version && mark.Cursor is not null;
            if (isUnfinished)
            {
                await RunAsync(mark, stop);
            }
            else if (!mark.Covers(version) || IsTimeToTrim(mark, now) || mark.StepsBack < clock.StepsBack)
            {
                var next = new SweepMark(version, mark.Migrated, Cursor: null, Visited: 0, Began: now);
                await RunAsync(next with { StepsBack = clock.StepsBack }, stop);
            }
        }
        catch (Exception error)
        {
            if (!stop.IsCancellationRequested)
            {
                Warn(error);
            }
        }
    }

    private bool IsTimeToTrim(SweepMark last, long now) => Retention is not null && now - last.Began >= RetentionPeriod;

    /// <summary>Goes on from a mark to the end of the index, or until another version is deployed.</summary>
    private async Task RunAsync(SweepMark mark, CancellationToken stop)
    {
        var rate = services.Options.MaxSweepPerSecond;
        var pageSize = Math.Clamp(rate / PagesPerSecond, 1, MaxPage);
        var saved = Stopwatch.GetTimestamp();
        do
        {
            var started = Stopwatch.GetTimestamp();
            var page = await fleet.ListAsync(name, state: null, since: long.MaxValue, mark.Cursor, pageSize);
            await Task.WhenAll(page.Items.Select(item => VisitAsync(new(name, item.Subject), mark.Version, stop)));
            mark = mark.After(page.Items.Count, page.Next);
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
            var isNewlyAhead = !record.IsAhead && ClockRules.IsAhead(record.Clock, services.Now!.Value);
            if (record.Version > 0 && (record.MachineVersion < version || isNewlyAhead))
            {
                await client.Cluster.RetryAsync(() => client.Cluster.Lifecycle(key).Wake(record.WakeAt), stop);
            }

            if (Retention is { } retention)
            {
                await _trimmer.TrimAsync(lifecycle, record, retention, stop);
            }
        }
        catch (LifecycleException error)
            when (error.Refusal is { Retryable: false, Code: not RefusalCodes.StoreUnusable })
        {
            // One damaged record must not hold up the rest for ever.
            Warn(error);
        }
    }

    private void Warn(Exception error)
    {
        if (_warnings.Allows())
        {
            services.Log.SweepFailed(Text.Quote(name), Text.Printable(error.Message));
        }
    }
}
