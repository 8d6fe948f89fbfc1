using System.Collections.Concurrent;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Stepping;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Grains.Machines;

/// <summary>
/// A machine as this silo runs it: its rules, the routes of its commands, and the limits. A change makes a new one.
/// </summary>
internal sealed class HostedMachine(
    string name, int version, BoundMachine rules, IEnumerable<ConnectorDefinition> connectors, LifecycleLimits limits)
    : ICommandRoutes
{
    // A machine whose commands are strings can make up names without end.
    private const int MaxRememberedNames = 4_096;

    private readonly ConnectorRoute[] _connectors = connectors
        .Where(connector => connector.Serves(name))
        .Select(connector => new ConnectorRoute(connector, rules))
        .ToArray();

    private readonly ConcurrentDictionary<string, CommandRoute[]> _routes = new();
    private readonly ConcurrentDictionary<string, bool> _warned = new();

    public string Name => name;

    public int Version => version;

    public BoundMachine Rules => rules;

    public LifecycleLimits Limits => limits;

    /// <summary>The versions up to this one, for migrating lifecycles of earlier ones.</summary>
    public MachineVersions Versions { get; init; } = MachineVersions.None;

    public TimeSpan GracePeriod { get; init; }

    /// <summary>What the step is told of it.</summary>
    public MachineSetup Setup => field ??= new(name, version, rules, limits)
    {
        Versions = Versions,
        GracePeriod = GracePeriod,
        Routes = this,
    };

    /// <summary>Whether a program gave it connectors of its own, which the store does not keep.</summary>
    public bool HasOwnConnectors => Array.Exists(_connectors, route => route.IsAttached);

    /// <summary>The one that has taken its place, if one has.</summary>
    public HostedMachine? Successor { get; set; }

    public HostedMachine Latest => Successor?.Latest ?? this;

    public ConnectorRoute? FindRoute(string connector) => Array.Find(_connectors, route => route.Name == connector);

    /// <summary>The connectors that take a command, and whether each runs it as an activity.</summary>
    public CommandRoute[] RoutesOf(string command) =>
        _routes.TryGetValue(command, out var routes) ? routes : Route(command);

    public bool IsRouted(string command) =>
        RoutesOf(command).Length > 0 || Array.Exists(_connectors, route => route.Cancels(command));

    /// <summary>
    /// True the first time that it is asked about a name, so that an unrouted command is warned of once.
    /// </summary>
    public bool IsNewlyUnrouted(string command)
    {
        if (_warned.ContainsKey(command) || _warned.Count >= MaxRememberedNames)
        {
            return false;
        }

        return _warned.TryAdd(command, true);
    }

    private CommandRoute[] Route(string command)
    {
        var routes = _connectors
            .Where(route => route.Takes(command))
            .Select(route => new CommandRoute(route.Name, route.IsActivity(command)))
            .ToArray();
        if (_routes.Count >= MaxRememberedNames)
        {
            return routes;
        }

        return _routes.GetOrAdd(command, routes);
    }
}
