using Lifecycle.Grains.Clustering;
using Lifecycle.Grains.Queries;
using Lifecycle.Grains.Turns;
using Lifecycle.Grains.Waking;
using Lifecycle.Interfaces.Grains;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Lifecycle.Grains.Sweeping;

/// <summary>
/// Sees that one silo of the cluster runs a machine's <see cref="Sweep"/>. The <see cref="ClusterKeeper"/> calls it
/// every few seconds.
/// </summary>
[GrainType("lifecycle.sweep"), Reentrant, PreferLocalPlacement]
internal sealed class SweepGrain(
    IGrainContext context,
    LifecycleServices services,
    FleetReader fleet,
    SweepStore marks,
    ClockWatch clock,
    LifecycleClient client)
    : IGrainBase, ISweepGrain, IDisposable
{
    private readonly CancellationTokenSource _ended =
        CancellationTokenSource.CreateLinkedTokenSource(services.Stopping);

    private readonly Sweep _sweep = new(context.GrainId.Key.ToString()!, services, fleet, marks, clock, client);
    private Task _running = Task.CompletedTask;

    public IGrainContext GrainContext => context;

    public Task Tend()
    {
        if (_running.IsCompleted)
        {
            using var apart = ExecutionContext.SuppressFlow();
            var ended = _ended.Token;
            _running = Task.Run(() => _sweep.RunIfDueAsync(ended));
        }

        return Task.CompletedTask;
    }

    public Task OnDeactivateAsync(DeactivationReason reason, CancellationToken token) => _ended.CancelAsync();

    public void Dispose() => _ended.Dispose();
}
