using System.Collections.Concurrent;
using Lifecycle.Client.Sending;
using Lifecycle.Client.Typed;
using Lifecycle.Core.Values;
using Lifecycle.Steps.Binding.Codecs;

namespace Lifecycle;

/// <summary>The door to every lifecycle in a cluster. Take it from dependency injection; it is thread-safe.</summary>
public sealed class LifecycleClient
{
    private readonly ConcurrentDictionary<Type, Fleet> _fleetsByType = new();

    internal LifecycleClient(Func<IGrainFactory> grains, LifecycleClientOptions options)
    {
        Codecs = ValueCodecs.With(options.JsonConverters);
        Cluster = new(grains, options);
        Sender = new(Cluster, options);
        Connectors = new(Cluster);
    }

    /// <summary>The cluster's connectors: their health, and starting and stopping them.</summary>
    public ConnectorControl Connectors { get; }

    internal ValueCodecs Codecs { get; }

    internal ClusterCalls Cluster { get; }

    internal EventSender Sender { get; }

    /// <summary>One lifecycle of a C# machine. Nothing is created until it gets an event.</summary>
    /// <typeparam name="TMachine">The machine's class, which the silo runs under one name.</typeparam>
    /// <param name="id">The lifecycle's id.</param>
    public ILifecycle<TMachine> Get<TMachine>(string id)
        where TMachine : Machine => new LifecycleHandle<TMachine>(this, null, id);

    /// <summary>One lifecycle of a machine whose class runs under several names.</summary>
    /// <typeparam name="TMachine">The machine's class.</typeparam>
    /// <param name="machine">The name that the silo gave it.</param>
    /// <param name="id">The lifecycle's id.</param>
    public ILifecycle<TMachine> Get<TMachine>(string machine, string id)
        where TMachine : Machine => new LifecycleHandle<TMachine>(this, Fleet(machine), id);

    /// <summary>All the lifecycles of a machine, with events by name and JSON data.</summary>
    /// <param name="machine">The machine's name.</param>
    public Fleet Fleet(string machine)
    {
        ArgumentNullException.ThrowIfNull(machine);
        return new(this, machine);
    }

    /// <summary>The machines that the store knows, by name.</summary>
    public async Task<IReadOnlyList<MachineInfo>> MachinesAsync(CancellationToken cancellationToken = default) =>
        await Cluster.AskAsync(fleet => fleet.Machines(), cancellationToken);

    /// <summary>The silos and their load.</summary>
    public Task<ClusterReport> ClusterAsync(CancellationToken cancellationToken = default) =>
        Cluster.RetryAsync(() => Cluster.Control.Cluster(), cancellationToken);

    internal async ValueTask<Fleet> FleetOfAsync(Type machine, CancellationToken cancellationToken)
    {
        if (_fleetsByType.TryGetValue(machine, out var fleet))
        {
            return fleet;
        }

        var all = await MachinesAsync(cancellationToken);
        var names = all.Where(info => info.TypeName == machine.ToString()).Select(info => info.Name).ToList();
        if (names is [])
        {
            throw new LifecycleException(
                RefusalCodes.UnknownMachine,
                $"The silo runs no machine of the class {machine.Name}. "
                + $"Add it there with AddMachine<{machine.Name}>(name).");
        }

        if (names is not [var name])
        {
            throw new LifecycleException(
                RefusalCodes.UnknownMachine,
                $"The silo runs {machine.Name} as {string.Join(" and ", names.Select(Text.Quote))}. "
                + $"Say which, with Get<{machine.Name}>(machine, id).");
        }

        return _fleetsByType.GetOrAdd(machine, Fleet(name));
    }
}
