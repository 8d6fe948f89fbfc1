using System.Threading.Channels;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Connectors;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Control;
using Lifecycle.Grains.Hosting;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Waking;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Journals;
using Lifecycle.Storage;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Clustering;

/// <summary>
/// Takes up the charts and orders that other silos have stored, and sees that every wake-up shard, connector and sweep
/// runs. It does so when a silo joins or leaves, and every few seconds in case that failed.
/// The shards' reminders alone would take a minute or two.
/// </summary>
internal sealed class ClusterKeeper(
    IClusterMembershipService membership,
    MachineCatalog machines,
    ConnectorHost connectors,
    Roster roster,
    Courier courier,
    ClockWatch clock,
    IGrainFactory grains,
    SiloStopping stopping,
    IOptions<LifecycleOptions> options,
    ILogger<ClusterKeeper> log)
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(5);

    private readonly LogThrottle _warnings = new();

    /// <summary>Runs until the silo stops.</summary>
    public async Task RunAsync()
    {
        // Changes that come during a round are one reason for the next.
        var changed = Channel.CreateBounded<bool>(1);
        var listening = ListenAsync(changed.Writer);
        Task nextChange = changed.Reader.ReadAsync().AsTask();
        while (!stopping.Token.IsCancellationRequested)
        {
            await nextChange.WaitAsync(Period, stopping.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (nextChange.IsCompleted)
            {
                nextChange = changed.Reader.ReadAsync().AsTask();
            }

            if (!stopping.Token.IsCancellationRequested)
            {
                await TendAsync();
            }
        }

        await listening.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public async Task TendAsync()
    {
        try
        {
            var tendingMachines = TendMachinesAsync();
            var startingShards = Enumerable.Range(0, ILifecycleIndex.Shards)
                .Select(shard => grains.GetGrain<IWakeShardGrain>(shard).Start());
            await Task.WhenAll(startingShards.Append(tendingMachines)).WaitAsync(Period, stopping.Token);
        }
        catch (Exception error)
        {
            if (!stopping.Token.IsCancellationRequested && error is not OrleansException && _warnings.Allows())
            {
                log.TendingFailed(Text.Printable(error.Message));
            }
        }
    }

    private async Task TendMachinesAsync()
    {
        await Task.WhenAll(machines.RefreshAsync(), roster.RefreshAsync(), connectors.ObeyAsync(), clock.CheckAsync());

        var tendingConnectors = connectors.Hosted.Select(connector => courier.TendAsync(connector.Definition.Name));
        var tendingSweeps = machines.All
            .Where(MayNeedSweep)
            .Select(machine => grains.GetGrain<ISweepGrain>(machine.Name).Tend());
        await Task.WhenAll(tendingConnectors.Concat(tendingSweeps));
    }

    private bool MayNeedSweep(HostedMachine machine) =>
        machine.Version > 1 || clock.StepsBack > 0 || options.Value.Retention.ContainsKey(machine.Name);

    private async Task ListenAsync(ChannelWriter<bool> changed)
    {
        await foreach (var _ in membership.MembershipUpdates.WithCancellation(stopping.Token))
        {
            changed.TryWrite(true);
        }
    }
}
