using Lifecycle.Interfaces.Grains;
using Orleans.Runtime.Placement;

namespace Lifecycle.Grains.Control;

/// <summary>
/// What each silo of the cluster runs, as they last said. It decides where connectors, and lifecycles in a rolling
/// upgrade, are placed.
/// </summary>
internal sealed class Roster(IClusterMembershipService membership, IGrainFactory grains)
{
    private Dictionary<SiloAddress, SiloReport> _reports = [];
    private Dictionary<string, SiloAddress[]> _homes = [];

    public SiloAddress[] Active => ActiveIn(membership);

    /// <summary>The active silos, in an order that is the same on each of them.</summary>
    public static SiloAddress[] ActiveIn(IClusterMembershipService cluster) => cluster.CurrentSnapshot.Members.Values
        .Where(member => member.Status == SiloStatus.Active)
        .Select(member => member.SiloAddress)
        .Order()
        .ToArray();

    /// <summary>Has the grain that this flow calls next placed on a silo, if it is not active yet.</summary>
    public static void PlaceOn(SiloAddress? silo)
    {
        if (silo is not null)
        {
            RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
        }
    }

    /// <summary>Where a partition of a connector belongs, or null if no silo is known to have the connector.</summary>
    public SiloAddress? HomeOf(string connector, int partition)
    {
        var silos = _homes.GetValueOrDefault(connector);
        return silos?[partition % silos.Length];
    }

    public int CountOf(string connector) => _homes.GetValueOrDefault(connector)?.Length ?? 1;

    /// <summary>What each silo that has a connector last said of it.</summary>
    public List<ConnectorInstance> InstancesOf(string connector) =>
        [.. _reports.Values.SelectMany(silo => silo.Connectors).Where(instance => instance.Name == connector)];

    /// <summary>Some silo that runs at least this version of a machine, or null.</summary>
    public SiloAddress? SiloWith(string machine, int version)
    {
        var silos = _reports
            .Where(silo => silo.Value.Machines.GetValueOrDefault(machine, -1) >= version)
            .Select(silo => silo.Key)
            .ToList();
        return silos.Count == 0 ? null : silos[Random.Shared.Next(silos.Count)];
    }

    /// <summary>Whether every active silo is known to run this version of a machine, or none of it.</summary>
    public bool AllRun(string machine, int version) => Active.All(silo =>
    {
        var report = _reports.GetValueOrDefault(silo);
        return report is not null && report.Machines.GetValueOrDefault(machine, version) == version;
    });

    /// <summary>Calls every active silo, side by side. Each task has that silo's answer or failure.</summary>
    public async Task<(SiloAddress Silo, TTask Call)[]> CallAllAsync<TTask>(Func<ISiloGrain, TTask> call)
        where TTask : Task
    {
        return await Task.WhenAll(Active.Select(silo => CallAsync(silo, call)));
    }

    /// <summary>
    /// Asks every silo again, and returns what they say. One that does not answer keeps its place until it is voted
    /// out.
    /// </summary>
    public async Task<ClusterReport> RefreshAsync()
    {
        var answers = await CallAllAsync(silo => silo.Report());
        Dictionary<SiloAddress, SiloReport> known = [];
        List<SiloReport> answered = [];
        List<string> silent = [];
        foreach (var (silo, call) in answers)
        {
            if (call.IsCompletedSuccessfully)
            {
                known.Add(silo, call.Result);
                answered.Add(call.Result);
                continue;
            }

            silent.Add(silo.ToParsableString());
            if (_reports.TryGetValue(silo, out var earlier))
            {
                known.Add(silo, earlier);
            }
        }

        _homes = HomesOf(known);
        _reports = known;
        return new() { Silos = answered.ToArray(), Silent = silent.ToArray() };
    }

    /// <summary>By connector name, the silos that have it.</summary>
    private static Dictionary<string, SiloAddress[]> HomesOf(Dictionary<SiloAddress, SiloReport> reports) => reports
        .SelectMany(pair => pair.Value.Connectors, (pair, connector) => (connector.Name, Silo: pair.Key))
        .GroupBy(instance => instance.Name, instance => instance.Silo)
        .ToDictionary(silos => silos.Key, silos => silos.Order().ToArray());

    private async Task<(SiloAddress Silo, TTask Call)> CallAsync<TTask>(SiloAddress silo, Func<ISiloGrain, TTask> call)
        where TTask : Task
    {
        PlaceOn(silo);
        var task = call(grains.GetGrain<ISiloGrain>(silo.ToParsableString()));
        await task.SuppressThrowingOnGrain();
        return (silo, task);
    }
}
