using Lifecycle.Core.Values;
using Lifecycle.Grains.Control;
using Lifecycle.Grains.Machines;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Queries;

/// <summary>
/// Tells the connectors that take no commands though nobody stopped them. It goes by what the silos last said, which is
/// a few seconds old at most, so that a count waits for none of them.
/// </summary>
internal sealed class Outages(Roster roster, MachineCatalog machines, IOptions<LifecycleOptions> options)
{
    public static string KeepsFailing(string connector, string? error) =>
        $"The connector {Text.Quote(connector)} keeps failing. {error}".TrimEnd();

    /// <summary>Why a machine's commands cannot go to a connector, or null if they can.</summary>
    public string? Of(string machine, string connector)
    {
        // A silo that only reads a store knows nothing of the cluster that runs on it.
        if (options.Value.Role != SiloRole.Live)
        {
            return null;
        }

        var name = Text.Quote(connector);
        var instances = roster.InstancesOf(connector);
        if (instances is [])
        {
            return $"No silo runs the connector {name}.";
        }

        if (machines.Find(machine) is { } hosted && hosted.FindRoute(connector) is null)
        {
            return $"The connector {name} no longer serves this machine.";
        }

        if (instances.Find(instance => instance.Health == ConnectorHealth.Broken) is { } broken)
        {
            return KeepsFailing(connector, broken.Error);
        }

        return null;
    }
}
