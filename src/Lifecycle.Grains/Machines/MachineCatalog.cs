using System.Collections.Concurrent;
using Lifecycle.Charts;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Hosting;
using Lifecycle.Grains.Queries;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Binding.Codecs;
using Lifecycle.Steps.Versions;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Machines;

/// <summary>The machines that this silo runs: those that its program added, and the latest of each chart that the store keeps.</summary>
internal sealed class MachineCatalog(
    IEnumerable<MachineRegistration> registrations, CatalogStore store, ConnectorHost connectors, IServiceProvider services,
    IOptions<LifecycleOptions> options, IOptions<LifecycleClientOptions> client, ILogger<MachineCatalog> log)
{
    private readonly ConcurrentDictionary<string, HostedMachine> _machines = new();
    private readonly ConcurrentDictionary<(string, int), bool> _unusable = new();
    private readonly ValueCodecs _codecs = ValueCodecs.With(client.Value.JsonConverters);
    private readonly Lock _gate = new();
    private Task? _started;
    private Task _catchingUp = Task.CompletedTask;

    public IEnumerable<HostedMachine> All => _machines.Values;

    private bool IsLive => options.Value.Role == SiloRole.Live;

    public HostedMachine? Find(string name) => _machines.GetValueOrDefault(name);

    public Refusal Unknown(string name) => Refusal.UnknownMachine(name, _machines.Keys);

    /// <summary>Agrees with the store on each machine, before the silo takes any event.</summary>
    public Task StartAsync() => _started ??= LoadAsync();

    /// <summary>A refresh that many lifecycles share, when each finds its record newer than its machine.</summary>
    public Task CatchUpAsync()
    {
        lock (_gate)
        {
            return _catchingUp.IsCompleted ? _catchingUp = Task.Run(RefreshAsync) : _catchingUp;
        }
    }

    /// <summary>Takes up the stored charts that this silo does not run yet, and their later versions.</summary>
    public async Task RefreshAsync()
    {
        foreach (var last in (await store.ListAsync()).GroupBy(stored => stored.Machine, (_, versions) => versions.Last()).Where(IsNews))
        {
            try
            {
                Use(last.HasConnectors && IsLive && Find(last.Machine) is null
                    ? throw new LifecycleException(RefusalCodes.Invalid, "It was added with connectors, and without them its commands would be lost. Add the chart to this silo.")
                    : await store.VersionsAsync(last.Machine));
            }
            catch (Exception error) when (error is ChartException or ArgumentException or LifecycleException { Refusal.Code: not (RefusalCodes.Unavailable or RefusalCodes.StoreUnusable) })
            {
                _unusable[(last.Machine, last.Version)] = true;
                log.StoredChartUnusable(Text.Quote(last.Machine), Text.Printable(error.Message));
            }
        }
    }

    /// <summary>Checks that connectors fit the machines, and gives what makes the machines use them.</summary>
    public Action Reroute(ConnectorDefinition[] definitions)
    {
        All.ToList().ForEach(machine => Host(machine.Versions, definitions));
        return () => All.ToList().ForEach(machine => Use(machine.Versions));
    }

    private bool IsNews(StoredMachine last) =>
        last.Format is not null && !_unusable.ContainsKey((last.Machine, last.Version)) && (Find(last.Machine) is not { } running || running.Version < last.Version);

    /// <summary>Runs the last of some versions with the present connectors, or a later one if that runs already.</summary>
    private void Use(MachineVersions versions)
    {
        lock (_gate)
        {
            var old = Find(versions.Last!.Machine);
            var next = Host(old?.Version > versions.Last.Version ? old.Versions : versions, connectors.Definitions);
            _machines[next.Name] = next;
            old?.Successor = next;
        }
    }

    private HostedMachine Host(MachineVersions versions, ConnectorDefinition[] definitions)
    {
        var name = versions.Last!.Machine;
        var rules = registrations.FirstOrDefault(added => added.Name == name)?.Policy is { } policy ? BoundMachine.Of(versions.Rules.Machine, policy, _codecs) : versions.Rules;
        return new(name, versions.Last.Version, rules, definitions, options.Value.Limits)
        {
            Versions = versions,
            GracePeriod = options.Value.GracePeriods.TryGetValue(name, out var grace) ? grace : default,
        };
    }

    private async Task LoadAsync()
    {
        // All are bound before any is stored, so that a mistake in the set-up leaves nothing behind.
        var added = registrations.Select(registration => new HostedMachine(registration.Name, 0, registration.Build(services, _codecs), connectors.Definitions, options.Value.Limits)).ToList();
        var enrolment = new Enrolment(store, () => services.GetRequiredService<FleetReader>(), options.Value, log);
        foreach (var machine in added)
        {
            foreach (var fault in machine.Rules.FindFaults())
            {
                log.TypeUnstorable(Text.Quote(machine.Name), Text.Printable(fault));
            }

            Use(await enrolment.EnrolAsync(machine.Name, machine.Rules));
            await (IsLive ? store.NoteConnectorsAsync(machine.Name, machine.HasOwnConnectors) : Task.CompletedTask);
        }

        await RefreshAsync();
        if (options.Value.GracePeriods.Keys.Concat(options.Value.Retention.Keys).FirstOrDefault(name => Find(name) is null) is { } unknown)
        {
            throw new LifecycleException(RefusalCodes.UnknownMachine, $"A grace period or a retention is set for a machine that this silo does not run. {Unknown(unknown).Message}");
        }
    }
}
