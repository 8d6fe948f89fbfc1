using System.Collections.Concurrent;
using Lifecycle.Charts;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Lifecycle;

/// <summary>The machines that this silo runs: those that its program added, and the charts that the store keeps.</summary>
internal sealed class MachineCatalog(
    IEnumerable<MachineRegistration> registrations, CatalogStore store, IServiceProvider services, IOptions<LifecycleOptions> options, ILogger<MachineCatalog> log)
    : IDisposable
{
    private readonly ConcurrentDictionary<string, HostedMachine> _machines = new();

    public HostedMachine? Find(string name) => _machines.GetValueOrDefault(name);

    public Refusal Unknown(string name, IEnumerable<string>? known = null)
    {
        string[] names = [.. (known ?? _machines.Keys).Order(StringComparer.Ordinal)];
        var hint = Text.Suggest(name, names) is { Length: > 0 } near ? near
            : names.Length == 0 ? " There are none yet." : $" There are: {string.Join(", ", names.Take(10).Select(Text.Quote))}.";
        return new(RefusalCodes.UnknownMachine, $"There is no machine named {Text.Quote(name)}.{hint}");
    }

    /// <summary>Agrees with the store on each machine, before the silo takes any event.</summary>
    public async Task StartAsync()
    {
        // All are bound before any is stored, so that a mistake in the set-up leaves nothing behind.
        var added = registrations.Select(registration => (registration.Name, Parts: registration.Build(services))).ToList();
        foreach (var (name, (rules, connectors)) in added)
        {
            var source = (rules.Machine as IChart)?.Source;
            var ours = new StoredMachine(name, 1, source?.Format, source?.Fingerprint);
            var stored = options.Value.Role == SiloRole.Read ? ours : await store.RegisterAsync(ours, source?.Text);
            _machines[name] = stored.Fingerprint == ours.Fingerprint
                ? new(name, stored.Version, rules, connectors, options.Value.Limits)
                : throw new LifecycleException(
                    RefusalCodes.MachineChanged,
                    $"The store already holds another machine named {Text.Quote(name)}, whose journals this one might not fit. Use a new store, or give this machine another name.");
        }

        foreach (var stored in (await store.ListAsync()).Where(stored => stored.Format is not null && Find(stored.Machine) is null))
        {
            try
            {
                var rules = StoredCharts.Bind(stored.Machine, (await store.ChartAsync(stored))!);
                _machines[stored.Machine] = new(stored.Machine, stored.Version, rules, [], options.Value.Limits);
            }
            catch (Exception error) when (error is ChartException or LifecycleException { Refusal.Code: not RefusalCodes.Unavailable })
            {
                log.StoredChartUnusable(Text.Quote(stored.Machine), Text.Printable(error.Message));
            }
        }
    }

    public void Dispose()
    {
        foreach (var connector in _machines.Values.SelectMany(machine => machine.Connectors))
        {
            connector.Dispose();
        }
    }
}
