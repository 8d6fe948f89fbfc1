using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Turns;
using Lifecycle.Interfaces.Grains;
using Microsoft.Extensions.Options;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Lifecycle.Grains.Control;

/// <summary>The door to one silo's machines, connectors and load.</summary>
[GrainType("lifecycle.silo"), Reentrant, RandomPlacement, Immovable]
internal sealed class SiloGrain(
    IGrainContext context,
    MachineCatalog machines,
    ConnectorHost connectors,
    SiloLoad load,
    TurnObserver observer,
    IOptions<LifecycleOptions> options)
    : IGrainBase, ISiloGrain
{
    public IGrainContext GrainContext => context;

    public Task<SiloReport> Report()
    {
        var address = this.RequireOwnSilo();
        return Task.FromResult(new SiloReport
        {
            Address = address,
            Started = load.Started,
            Labels = options.Value.Labels.ToArray(),
            Lifecycles = load.Awake,
            QueuedEvents = load.Queued,
            MemoryBytes = Environment.WorkingSet,
            DeadlineLag = observer.DeadlineLag,
            Machines = machines.All.ToDictionary(machine => machine.Name, machine => machine.Version),
            Entries = observer.Entries,
            Connectors = [.. connectors.Hosted.Select(connector => connector.Snapshot(address))],
            Configured = [.. connectors.Names],
        });
    }

    public async Task Refresh()
    {
        this.RequireOwnSilo();
        await machines.RefreshAsync();
        var carriedOut = await connectors.ObeyAsync();
        await carriedOut;
    }

    public Task Reload()
    {
        this.RequireOwnSilo();
        return Task.Run(() => connectors.ReloadAsync(machines.Reroute));
    }
}
