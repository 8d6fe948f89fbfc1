using Lifecycle.Grains.Clustering;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Queries;
using Lifecycle.Grains.Waking;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Hosting;

/// <summary>Loads the machines before the silo takes calls, and starts the wake-up shards once it does.</summary>
internal sealed class SiloStartup(
    MachineCatalog machines,
    ConnectorHost connectors,
    CaptiveServices captives,
    Uptime uptime,
    ClockWatch clock,
    ClusterKeeper keeper,
    FleetGauges gauges,
    SiloStopping stopping,
    IOptions<LifecycleOptions> options)
    : ILifecycleParticipant<ISiloLifecycle>
{
    private Task _keeping = Task.CompletedTask;

    public void Participate(ISiloLifecycle lifecycle)
    {
        lifecycle.Subscribe<SiloStartup>(ServiceLifecycleStage.RuntimeStorageServices, _ => LoadAsync());
        lifecycle.Subscribe<Uptime>(
            ServiceLifecycleStage.RuntimeStorageServices + 1, _ => uptime.StartAsync(), _ => uptime.StopAsync());
        lifecycle.Subscribe<ClockWatch>(
            ServiceLifecycleStage.RuntimeStorageServices + 1, _ => clock.StartAsync(), _ => clock.StopAsync());
        lifecycle.Subscribe<SiloStartup>(ServiceLifecycleStage.Active + 1, _ => StartAsync(), _ => StopAsync());
    }

    private async Task LoadAsync()
    {
        await machines.StartAsync();
        await connectors.StartAsync();
        foreach (var connector in connectors.Hosted)
        {
            captives.WarnOf(connector.Definition);
        }
    }

    private async Task StartAsync()
    {
        if (options.Value.Role == SiloRole.Live)
        {
            await keeper.TendAsync();
            _keeping = Task.Run(keeper.RunAsync);
            gauges.Start();
        }
    }

    private async Task StopAsync()
    {
        gauges.Dispose();
        await connectors.StopAsync();
        await stopping.SignalAsync();
        await _keeping;
    }
}
