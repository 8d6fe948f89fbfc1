using System.Collections.Concurrent;
using Lifecycle.Charts;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Lifecycle;

/// <summary>The machines that this silo runs: those that its program added, and the charts that the store keeps.</summary>
internal sealed class MachineCatalog(
    IEnumerable<MachineRegistration> registrations, CatalogStore store, ConnectorHost connectors, IServiceProvider services,
    IOptions<LifecycleOptions> options, ILogger<MachineCatalog> log)
{
    private readonly ConcurrentDictionary<string, HostedMachine> _machines = new();
    private readonly ConcurrentDictionary<StoredMachine, bool> _unusable = new();
    private Task? _started;

    private bool IsLive => options.Value.Role == SiloRole.Live;

    public IEnumerable<HostedMachine> All => _machines.Values;

    public HostedMachine? Find(string name) => _machines.GetValueOrDefault(name);

    public Refusal Unknown(string name) => Refusal.UnknownMachine(name, _machines.Keys);

    /// <summary>Agrees with the store on each machine, before the silo takes any event.</summary>
    public Task StartAsync() => _started ??= LoadAsync();

    /// <summary>Takes up the stored charts that this silo does not run yet.</summary>
    public async Task RefreshAsync()
    {
        foreach (var stored in (await store.ListAsync()).Where(stored => stored.Format is not null && Find(stored.Machine) is null && !_unusable.ContainsKey(stored)))
        {
            try
            {
                _machines.TryAdd(stored.Machine, stored.HasConnectors && IsLive
                    ? throw new LifecycleException(RefusalCodes.Invalid, "It was added with connectors, and without them its commands would be lost. Add the chart to this silo.")
                    : Host(stored.Machine, stored.Version, StoredCharts.Bind(stored.Machine, (await store.ChartAsync(stored))!), connectors.Definitions));
            }
            catch (Exception error) when (error is ChartException or LifecycleException { Refusal.Code: not RefusalCodes.Unavailable })
            {
                _unusable[stored] = true;
                log.StoredChartUnusable(Text.Quote(stored.Machine), Text.Printable(error.Message));
            }
        }
    }

    /// <summary>Checks that connectors fit the machines, and gives what makes the machines use them.</summary>
    public Action Reroute(ConnectorDefinition[] definitions)
    {
        var next = All.Select(machine => (Old: machine, New: Host(machine.Name, machine.Version, machine.Rules, definitions))).ToList();
        return () => next.ForEach(one => _machines[one.Old.Name] = one.Old.Successor = one.New);
    }

    private HostedMachine Host(string name, int version, BoundMachine rules, ConnectorDefinition[] definitions) =>
        new(name, version, rules, definitions, options.Value.Limits) { GracePeriod = options.Value.GracePeriods.TryGetValue(name, out var grace) ? grace : default };

    private async Task LoadAsync()
    {
        // All are bound before any is stored, so that a mistake in the set-up leaves nothing behind.
        var added = registrations.Select(registration => Host(registration.Name, 1, registration.Build(services), connectors.Definitions)).ToList();
        foreach (var machine in added)
        {
            var (name, rules) = (machine.Name, machine.Rules);
            var source = (rules.Machine as IChart)?.Source;
            var ours = new StoredMachine(name, 1, source?.Format, source?.Fingerprint, IsLive && machine.HasOwnConnectors);
            var stored = options.Value.Role == SiloRole.Read ? ours : await store.RegisterAsync(ours, source?.Text, IsLive);
            _machines[name] = stored.Fingerprint == ours.Fingerprint
                ? machine
                : throw new LifecycleException(
                    RefusalCodes.MachineChanged,
                    $"The store already holds another machine named {Text.Quote(name)}, whose journals this one might not fit. Use a new store, or give this machine another name.");
        }

        await RefreshAsync();
        if (options.Value.GracePeriods.Keys.FirstOrDefault(name => Find(name) is null) is { } unknown)
        {
            throw new LifecycleException(RefusalCodes.UnknownMachine, $"A grace period is set for a machine that this silo does not run. {Unknown(unknown).Message}");
        }
    }
}
