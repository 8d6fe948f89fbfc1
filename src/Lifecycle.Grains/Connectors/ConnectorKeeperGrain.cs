using Lifecycle.Grains.Clustering;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Storage;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Lifecycle.Grains.Connectors;

/// <summary>
/// Runs a connector's source and calls for its commands, on one silo that has the connector. The
/// <see cref="ClusterKeeper"/> keeps it alive.
/// </summary>
[GrainType("lifecycle.keeper"), Reentrant, RandomPlacement, Immovable]
internal sealed class ConnectorKeeperGrain(IGrainContext context, ConnectorServices services, ILifecycleIndex index)
    : IGrainBase, IConnectorKeeperGrain, IDisposable
{
    // How long the source and the resumer are waited for when the grain is deactivated.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly string _name = context.GrainId.Key.ToString()!;
    private readonly CancellationTokenSource _ended =
        CancellationTokenSource.CreateLinkedTokenSource(services.Stopping);

    private Resumer? _resumer;
    private Task _running = Task.CompletedTask;

    public IGrainContext GrainContext => context;

    public Task Tend(bool expectsBacklog)
    {
        if (services.Host.Find(_name) is null || services.Options.Role != SiloRole.Live)
        {
            this.DeactivateOnIdle();
            return Task.CompletedTask;
        }

        if (_resumer is null)
        {
            // What it starts must not inherit this call's placement hint or trace.
            using var apart = ExecutionContext.SuppressFlow();
            _resumer = new Resumer(_name, services, index);
            _running = RunOnPool(_resumer, _ended.Token);
        }

        if (expectsBacklog)
        {
            _resumer.Alert();
        }

        return Task.CompletedTask;
    }

    public async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken token)
    {
        _ended.CancelAsync().Ignore();
        await _running.WaitAsync(Patience, token).SuppressThrowingOnGrain();
    }

    public void Dispose() => _ended.Dispose();

    private Task RunOnPool(Resumer resumer, CancellationToken ended)
    {
        var draining = Task.Run(() => resumer.RunAsync(ended), CancellationToken.None);
        var reading = Task.Run(() => new SourceLoop(_name, services).RunAsync(ended), CancellationToken.None);
        return Task.WhenAll(draining, reading);
    }
}
