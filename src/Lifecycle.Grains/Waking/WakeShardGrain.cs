using System.Diagnostics;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Clustering;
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
/// Stands behind the deadlines and commands of one shard of the index. Two sweeps run side by side. One looks just ahead
/// of the clock, and sees each wake time once. The other goes over all that is overdue: after an outage, or after a failure.
/// The <see cref="ClusterKeeper"/> brings the shard back if its silo dies, and a reminder stands behind that.
/// </summary>
[GrainType("lifecycle.wake"), Reentrant]
internal sealed class WakeShardGrain(
    IGrainContext context, ILifecycleIndex index, LifecycleClient client, LifecycleServices services, SiloStopping stopping,
    IClusterMembershipService membership, IOptions<ReminderOptions> reminders, ILogger<WakeShardGrain> log)
    : IGrainBase, IWakeShardGrain, IRemindable
{
    private const string ReminderName = "wake";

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
            _waker = new(Shard, index, client, services, services.Options.MaxWakesPerSecond / ILifecycleIndex.Shards);
            _sweptTo = now;
            Repeat(SweepAheadAsync, AheadPeriod);
            Repeat(SweepOverdueAsync, OverduePeriod);
        }

        return Task.CompletedTask;
    }

    public async Task Start()
    {
        // Shards are dealt out in turn, so that the first silo of a cluster does not keep them all.
        var silos = membership.CurrentSnapshot.Members.Values.Where(member => member.Status == SiloStatus.Active).Select(member => member.SiloAddress).Order().ToList();
        if (silos.Count > 0 && silos[Shard % silos.Count] is var home && !home.Equals(context.Address.SiloAddress))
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

    private async Task SweepAheadAsync(CancellationToken cancellationToken)
    {
        var until = services.Now!.Value + WakeRules.Lookahead;
        Note(await _waker.SweepAsync(_sweptTo, until, cancellationToken));
        _sweptTo = until;
    }

    private async Task SweepOverdueAsync(CancellationToken cancellationToken)
    {
        var started = Stopwatch.GetTimestamp();
        var problem = await _waker.SweepAsync(-1, Math.Min(services.Now!.Value - (WakeRules.Lookahead / 4), _sweptTo), cancellationToken);
        if (problem is not null)
        {
            // What could not be woken is met again at every sweep. Resting keeps that to a small share of the time.
            Note(problem);
            await Task.Delay(TimeSpan.FromTicks(Math.Min(MaxRest.Ticks, 4 * Stopwatch.GetElapsedTime(started).Ticks)), cancellationToken);
        }
    }

    private void Repeat(Func<CancellationToken, Task> sweep, TimeSpan period) => this.RegisterGrainTimer(
        async deactivating =>
        {
            using var either = CancellationTokenSource.CreateLinkedTokenSource(deactivating, stopping.Token);
            try
            {
                either.Token.ThrowIfCancellationRequested();
                await sweep(either.Token);
            }
            catch (Exception error)
            {
                Note(either.IsCancellationRequested ? null : error.Message);
            }
        },
        new() { DueTime = TimeSpan.Zero, Period = period, Interleave = true, KeepAlive = true });

    private void Note(string? problem)
    {
        if (problem is not null && _warnings.Allows())
        {
            log.WakeFailed(Shard, Text.Printable(problem));
        }
    }
}
