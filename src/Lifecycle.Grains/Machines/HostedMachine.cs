using System.Collections.Concurrent;

namespace Lifecycle;

/// <summary>A machine as this silo runs it: its rules, the routes of its commands, and the limits.</summary>
internal sealed class HostedMachine(string name, int version, BoundMachine rules, IReadOnlyList<HostedConnector> connectors, LifecycleLimits limits)
{
    // A machine whose commands are strings can make up names without end.
    private const int MaxRememberedNames = 4_096;

    private readonly ConcurrentDictionary<string, string[]> _routes = new();
    private readonly ConcurrentDictionary<string, bool> _warned = new();

    public string Name => name;

    public int Version => version;

    public BoundMachine Rules => rules;

    public LifecycleLimits Limits => limits;

    public TimeSpan GracePeriod { get; init; }

    public IReadOnlyList<HostedConnector> Connectors => connectors;

    public HostedConnector? FindConnector(string connector) => connectors.FirstOrDefault(c => c.Options.Name == connector);

    /// <summary>The names of the connectors that take a command.</summary>
    public string[] ConnectorsFor(string command) => _routes.TryGetValue(command, out var names) ? names : Route(command);

    /// <summary>True the first time that it is asked about a name, so that an unrouted command is warned of once.</summary>
    public bool IsNewlyUnrouted(string command) => !_warned.ContainsKey(command) && _warned.Count < MaxRememberedNames && _warned.TryAdd(command, true);

    private string[] Route(string command)
    {
        string[] names = [.. connectors.Where(connector => connector.Takes(command)).Select(connector => connector.Options.Name)];
        return _routes.Count < MaxRememberedNames ? _routes.GetOrAdd(command, names) : names;
    }
}
