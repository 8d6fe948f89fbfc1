using System.Diagnostics;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Clustering;
using Lifecycle.Grains.Control;
using Lifecycle.Grains.Hosting;
using Lifecycle.Grains.Turns;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Stepping;
using Lifecycle.Storage;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Concurrency;
using Orleans.Runtime.Placement;

namespace Lifecycle.Grains.Waking;

/// <summary>
/// Stands behind the deadlines and commands of one shard of the index. Two sweeps run side by side. One looks just
/// ahead of the clock, and sees each wake time once. The other goes over all that is overdue: after an outage, or after
/// a failure. The <see cref="ClusterKeeper"/> brings the shard back if its silo dies, and a reminder stands behind
/// that.
/// </summary>
[GrainType("lifecycle.wake"), Reentrant]
internal sealed class WakeShardGrain(
    IGrainContext context,
    ILifecycleIndex index,
    LifecycleClient client,
    LifecycleServices services,
    SiloStopping stopping,
    IClusterMembershipService membership,
    IOptions<ReminderOptions> reminders,
    ILogger<WakeShardGrain> log)
    : IGrainBase, IWakeShardGrain, IRemindable
{
    private const string ReminderName = "wake";

    // How long a wake time must have passed to count as overdue.
    private const long OverdueAfter = WakeRules.Lookahead / 4;

    // How many times as long as a failed sweep took the shard rests after it.
    private const int RestFactor = 4;

    private static readonly TimeSpan ReminderPeriod = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan AheadPeriod = TimeSpan.FromTicks(WakeRules.Lookahead / 2);
    private static readonly TimeSpan OverduePeriod = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan MaxRest = TimeSpan.FromSeconds(20);

    private readonly LogThrottle _warnings = new();
    private Waker _waker = null!;
    private long _sweptTo;
    private bool _reminded;

    public IGrainContext GrainContext => context;

    private int Shard => (int)context.GrainId.GetIntegerKey();

    public Task OnActivateAsync(CancellationToken token)
    {
        // A silo that imports or reads can meet the reminders that a live one left in the store.
        if (services.Now is { } now)
        {
            var wakesPerSecond = services.Options.MaxWakesPerSecond / ILifecycleIndex.Shards;
            _waker = new(Shard, index, client, services, wakesPerSecond);
            _sweptTo = now;
            Repeat(SweepAheadAsync, AheadPeriod);
            Repeat(SweepOverdueAsync, OverduePeriod);
        }

        return Task.CompletedTask;
    }

    public async Task Start()
    {
        var home = FindHome();
        if (home is not null && !home.Equals(context.Address.SiloAddress))
        {
            RequestContext.Set(IPlacementDirector.PlacementHintKey, home);
            this.MigrateOnIdle();
        }
        else if (!_reminded)
        {
            // Orleans refuses a period that is shorter than the host allows.
            var shortest = reminders.Value.MinimumReminderPeriod;
            var period = shortest > ReminderPeriod ? shortest : ReminderPeriod;
            await this.RegisterOrUpdateReminder(ReminderName, period, period);
            _reminded = true;
        }
    }

    // Being activated by the tick is all that it is for.
    public Task ReceiveReminder(string reminderName, TickStatus status) => Task.CompletedTask;

    /// <summary>Shards are dealt out in turn, so that the first silo of a cluster does not keep them all.</summary>
    private SiloAddress? FindHome()
    {
        var silos = Roster.ActiveIn(membership);
        return silos.Length == 0 ? null : silos[Shard % silos.Length];
    }

    private async Task SweepAheadAsync(CancellationToken cancellationToken)
    {
        var until = services.Now!.Value + WakeRules.Lookahead;
        var problem = await _waker.SweepAsync(_sweptTo, until, cancellationToken);
        if (problem is not null)
        {
            Warn(problem);
        }

        _sweptTo = until;
    }

    private async Task SweepOverdueAsync(CancellationToken cancellationToken)
    {
        var started = Stopwatch.GetTimestamp();
        var until = Math.Min(services.Now!.Value - OverdueAfter, _sweptTo);
        var problem = await _waker.SweepAsync(from: -1, until, cancellationToken);
        if (problem is null)
        {
            return;
        }

        Warn(problem);

        // What could not be woken is met again at every sweep. Resting keeps that to a small share of the time.
        var rest = Math.Min(MaxRest.Ticks, RestFactor * Stopwatch.GetElapsedTime(started).Ticks);
        await Task.Delay(TimeSpan.FromTicks(rest), cancellationToken);
    }

    private void Repeat(Func<CancellationToken, Task> sweep, TimeSpan period) => this.RegisterGrainTimer(
        deactivating => RunOnceAsync(sweep, deactivating),
        new() { DueTime = TimeSpan.Zero, Period = period, Interleave = true, KeepAlive = true });

    private async Task RunOnceAsync(Func<CancellationToken, Task> sweep, CancellationToken deactivating)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deactivating, stopping.Token);
        try
        {
            either.Token.ThrowIfCancellationRequested();
            await sweep(either.Token);
        }
        catch (Exception error)
        {
            if (!either.IsCancellationRequested)
            {
                Warn(error.Message);
            }
        }
    }

    private void Warn(string problem)
    {
        if (_warnings.Allows())
        {
            log.WakeFailed(Shard, Text.Printable(problem));
        }
    }
}
