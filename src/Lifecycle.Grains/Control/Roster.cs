using Lifecycle.Interfaces.Grains;
using Orleans.Runtime.Placement;

namespace Lifecycle.Grains.Control;

/// <summary>What each silo of the cluster runs, as they last said. It decides where connectors, and lifecycles in a rolling upgrade, are placed.</summary>
internal sealed class Roster(IClusterMembershipService membership, IGrainFactory grains)
{
    private Dictionary<SiloAddress, SiloReport> _reports = [];
    private Dictionary<string, SiloAddress[]> _homes = [];

    public SiloAddress[] Active => [.. membership.CurrentSnapshot.Members.Values.Where(member => member.Status == SiloStatus.Active).Select(member => member.SiloAddress).Order()];

    /// <summary>Has the grain that this flow calls next placed on a silo, if it is not active yet.</summary>
    public static void PlaceOn(SiloAddress? silo)
    {
        if (silo is not null)
        {
            RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
        }
    }

    /// <summary>Where a partition of a connector belongs, or null if no silo is known to have the connector.</summary>
    public SiloAddress? HomeOf(string connector, int partition) => _homes.GetValueOrDefault(connector) is { } silos ? silos[partition % silos.Length] : null;

    public int CountOf(string connector) => _homes.GetValueOrDefault(connector)?.Length ?? 1;

    /// <summary>Some silo that runs at least this version of a machine, or null.</summary>
    public SiloAddress? SiloWith(string machine, int version) =>
        _reports.Where(silo => silo.Value.Machines.GetValueOrDefault(machine, -1) >= version).Select(silo => silo.Key).ToList() is [_, ..] silos ? silos[Random.Shared.Next(silos.Count)] : null;

    /// <summary>Whether every active silo is known to run this version of a machine, or none of it.</summary>
    public bool AllRun(string machine, int version) => Active.All(silo => _reports.GetValueOrDefault(silo)?.Machines.GetValueOrDefault(machine, version) == version);

    /// <summary>Calls every active silo, side by side. Each task has that silo's answer or failure.</summary>
    public async Task<(SiloAddress Silo, TTask Call)[]> CallAllAsync<TTask>(Func<ISiloGrain, TTask> call)
        where TTask : Task => await Task.WhenAll(Active.Select(async silo =>
        {
            PlaceOn(silo);
            var task = call(grains.GetGrain<ISiloGrain>(silo.ToParsableString()));
            await task.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
            return (silo, task);
        }));

    /// <summary>Asks every silo again, and returns what they say. One that does not answer keeps its place until it is voted out.</summary>
    public async Task<ClusterReport> RefreshAsync()
    {
        var answers = await CallAllAsync(silo => silo.Report());
        var known = answers.Select(one => (one.Silo, Report: one.Call.IsCompletedSuccessfully ? one.Call.Result : _reports.GetValueOrDefault(one.Silo)))
            .Where(one => one.Report is not null).ToDictionary(one => one.Silo, one => one.Report!);
        _homes = known.SelectMany(pair => pair.Value.Connectors, (pair, connector) => (connector.Name, Silo: pair.Key))
            .GroupBy(one => one.Name, one => one.Silo).ToDictionary(group => group.Key, group => group.Order().ToArray());
        _reports = known;
        return new()
        {
            Silos = answers.Where(one => one.Call.IsCompletedSuccessfully).Select(one => one.Call.Result).ToArray(),
            Silent = answers.Where(one => !one.Call.IsCompletedSuccessfully).Select(one => one.Silo.ToParsableString()).ToArray(),
        };
    }
}
