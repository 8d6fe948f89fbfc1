using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using Lifecycle.Client;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Machines;
using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Grains.Queries;

/// <summary>The metrics of what is stuck. They are worked out only when they are collected.</summary>
internal sealed class FleetGauges(
    MachineCatalog machines, FleetReader fleet, ConnectorHost connectors, ILocalSiloDetails silo)
    : IDisposable
{
    // A store for which counting is dear may answer with a count this old.
    private static readonly TimeSpan MaxAge = TimeSpan.FromMinutes(5);

    // A collection waits so long for the store, and otherwise gets the last counts.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly Meter _meter = new(Telemetry.Name);
    private readonly ConcurrentDictionary<string, FleetCounts> _counts = new();
    private readonly Lock _gate = new();
    private Task _counting = Task.CompletedTask;

    public void Start()
    {
        _meter.CreateObservableGauge(
            "lifecycle.attention", Attention, "{lifecycle}", "Lifecycles that need an operator, by machine and kind.");
        _meter.CreateObservableGauge(
            "lifecycle.connector.health", Health, "{connector}", "1 for each connector's health on this silo, else 0.");
    }

    public void Dispose() => _meter.Dispose();

    private IEnumerable<Measurement<long>> Attention()
    {
        // The collector calls synchronously. This way of waiting does not throw if the store has failed.
        Task.WaitAny([CountAgain()], Patience);
        foreach (var (machine, counts) in _counts)
        {
            foreach (var kind in Enum.GetValues<AttentionKind>())
            {
                var count = counts.Attention.GetValueOrDefault(kind);
                yield return new(count, new("machine", machine), new("kind", JournalJson.Word(kind)));
            }
        }
    }

    private IEnumerable<Measurement<long>> Health()
    {
        var address = silo.SiloAddress.ToParsableString();
        foreach (var instance in connectors.Hosted.Select(connector => connector.Snapshot(address)))
        {
            foreach (var health in Enum.GetValues<ConnectorHealth>().Where(health => health != ConnectorHealth.Absent))
            {
                var value = health == instance.Health ? 1 : 0;
                yield return new(value, new("connector", instance.Name), new("health", JournalJson.Word(health)));
            }
        }
    }

    private Task CountAgain()
    {
        lock (_gate)
        {
            if (_counting.IsCompleted)
            {
                _counting = Task.Run(CountAsync);
                _counting.Ignore();
            }

            return _counting;
        }
    }

    private async Task CountAsync()
    {
        foreach (var machine in machines.All)
        {
            var (counts, _) = await fleet.RecentTallyAsync(machine.Name, MaxAge);
            _counts[machine.Name] = counts;
        }
    }
}
