using Lifecycle.Core.Values;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Control;
using Lifecycle.Grains.Hosting;
using Lifecycle.Grains.Machines;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Connectors;

/// <summary>What connector grains, deliveries and sources need from their silo.</summary>
internal sealed class ConnectorServices(
    IOptions<LifecycleOptions> options,
    MachineCatalog machines,
    ConnectorHost host,
    Roster roster,
    LifecycleClient client,
    SiloStopping stopping,
    ILogger<ConnectorGrain> log)
{
    public LifecycleOptions Options { get; } = options.Value;

    public MachineCatalog Machines => machines;

    public ConnectorHost Host => host;

    public Roster Roster => roster;

    public LifecycleClient Client => client;

    public CancellationToken Stopping => stopping.Token;

    public ILogger Log => log;

    public Value Encode(string machine, object e)
    {
        var hosted = machines.Find(machine) ?? throw new LifecycleException(machines.Unknown(machine));
        return hosted.Rules.EncodeEvent(e);
    }
}
