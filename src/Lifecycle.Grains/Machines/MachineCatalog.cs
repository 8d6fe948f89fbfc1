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

/// <summary>
/// The machines that this silo runs: those that its program added, and the latest of each chart that the store keeps.
/// </summary>
internal sealed class MachineCatalog(
    IEnumerable<MachineRegistration> registrations,
    CatalogStore store,
    ConnectorHost connectors,
    IServiceProvider services,
    IOptions<LifecycleOptions> options,
    IOptions<LifecycleClientOptions> client,
    ILogger<MachineCatalog> log)
{
    private readonly ConcurrentDictionary<string, HostedMachine> _machines = new();
    private readonly ConcurrentDictionary<(string Machine, int Version), bool> _unusable = new();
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
            if (_catchingUp.IsCompleted)
            {
                _catchingUp = Task.Run(RefreshAsync);
            }

            return _catchingUp;
        }
    }

    /// <summary>Takes up the stored charts that this silo does not run yet, and their later versions.</summary>
    public async Task RefreshAsync()
    {
        var all = await store.ListAsync();
        var lastOfEach = all.GroupBy(stored => stored.Machine, (_, versions) => versions.Last());
        foreach (var last in lastOfEach.Where(IsNewChart))
        {
            try
            {
                RequireOwnConnectors(last);
                Use(await store.VersionsAsync(last.Machine));
            }
            catch (Exception error) when (IsFaultOfChart(error))
            {
                _unusable[(last.Machine, last.Version)] = true;
                log.StoredChartUnusable(Text.Quote(last.Machine), Text.Printable(error.Message));
            }
        }
    }

    /// <summary>Checks that connectors fit the machines, and gives what makes the machines use them.</summary>
    public Action Reroute(ConnectorDefinition[] definitions)
    {
        foreach (var machine in All.ToList())
        {
            // Hosting it is the check: that throws if a connector does not fit.
            Host(machine.Versions, definitions);
        }

        return UsePresentConnectors;
    }

    /// <summary>
    /// Whether the chart itself is at fault, and not the store, so that reading it again would not help.
    /// </summary>
    private static bool IsFaultOfChart(Exception error) => error
        is ChartException
        or ArgumentException
        or LifecycleException { Refusal.Code: not (RefusalCodes.Unavailable or RefusalCodes.StoreUnusable) };

    private void UsePresentConnectors()
    {
        foreach (var machine in All.ToList())
        {
            Use(machine.Versions);
        }
    }

    private bool IsNewChart(StoredMachine last)
    {
        if (last.Format is null || _unusable.ContainsKey((last.Machine, last.Version)))
        {
            return false;
        }

        var running = Find(last.Machine);
        return running is null || running.Version < last.Version;
    }

    private void RequireOwnConnectors(StoredMachine chart)
    {
        if (chart.HasConnectors && IsLive && Find(chart.Machine) is null)
        {
            throw new LifecycleException(
                RefusalCodes.Invalid,
                "It was added with connectors, and without them its commands would be lost. "
                + "Add the chart to this silo.");
        }
    }

    /// <summary>
    /// Runs the last of some versions with the present connectors, or a later one if that runs already.
    /// </summary>
    private void Use(MachineVersions versions)
    {
        lock (_gate)
        {
            var old = Find(versions.Last!.Machine);
            var latest = old?.Version > versions.Last.Version ? old.Versions : versions;
            var next = Host(latest, connectors.Definitions);
            _machines[next.Name] = next;
            if (old is not null)
            {
                old.Successor = next;
            }
        }
    }

    private HostedMachine Host(MachineVersions versions, ConnectorDefinition[] definitions)
    {
        var name = versions.Last!.Machine;
        var policy = registrations.FirstOrDefault(added => added.Name == name)?.Policy;
        var rules = versions.Rules;
        if (policy is not null)
        {
            rules = BoundMachine.Of(rules.Machine, policy, _codecs);
        }

        return new(name, versions.Last.Version, rules, definitions, options.Value.Limits)
        {
            Versions = versions,
            GracePeriod = options.Value.GracePeriods.TryGetValue(name, out var grace) ? grace : default,
        };
    }

    private async Task LoadAsync()
    {
        // All are bound before any is stored, so that a mistake in the set-up leaves nothing behind.
        var added = registrations.Select(Bind).ToList();
        var enrolment = new Enrolment(store, () => services.GetRequiredService<FleetReader>(), options.Value, log);
        foreach (var machine in added)
        {
            foreach (var fault in machine.Rules.FindFaults())
            {
                log.TypeUnstorable(Text.Quote(machine.Name), Text.Printable(fault));
            }

            Use(await enrolment.EnrolAsync(machine.Name, machine.Rules));
            if (IsLive)
            {
                await store.NoteConnectorsAsync(machine.Name, machine.HasOwnConnectors);
            }
        }

        await RefreshAsync();
        RequireMachinesOfOptions();
    }

    /// <summary>A machine that the program added, with its connectors. Its version is not known yet.</summary>
    private HostedMachine Bind(MachineRegistration registration)
    {
        var rules = registration.Build(services, _codecs);
        return new(registration.Name, version: 0, rules, connectors.Definitions, options.Value.Limits);
    }

    private void RequireMachinesOfOptions()
    {
        var named = options.Value.GracePeriods.Keys.Concat(options.Value.Retention.Keys);
        if (named.FirstOrDefault(name => Find(name) is null) is { } unknown)
        {
            throw new LifecycleException(
                RefusalCodes.UnknownMachine,
                "A grace period or a retention is set for a machine that this silo does not run. "
                + Unknown(unknown).Message);
        }
    }
}
