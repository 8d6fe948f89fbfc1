using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Interfaces.Grains;

/// <summary>Looks at all of a cluster's silos, and changes what they run.</summary>
[Alias("lifecycle.control")]
internal interface IControlGrain : IGrainWithIntegerKey
{
    [Alias("cluster")]
    Task<ClusterReport> Cluster();

    [Alias("connectors")]
    Task<ConnectorStatus[]> Connectors();

    /// <summary>The same, with the lifecycles that wait counted as by <see cref="IFleetGrain.RecentCount"/>.</summary>
    [Alias("recentConnectors")]
    Task<ConnectorStatus[]> RecentConnectors(TimeSpan maxAge);

    /// <summary>Stores the order, and returns once the silos have carried it out.</summary>
    [Alias("order"), ResponseTimeout("00:11:00")]
    Task Order(string connector, ConnectorOrder order, TimeSpan? drain);

    [Alias("reload"), ResponseTimeout("00:11:00")]
    Task Reload();
}

/// <summary>The door to one silo. Its key is the silo's address, on which the caller has it placed.</summary>
[Alias("lifecycle.silo")]
internal interface ISiloGrain : IGrainWithStringKey
{
    [Alias("report"), ResponseTimeout("00:00:03")]
    Task<SiloReport> Report();

    /// <summary>
    /// Takes up what the store says of machines and connectors, and returns once that has taken effect.
    /// </summary>
    [Alias("refresh"), ResponseTimeout("00:10:30")]
    Task Refresh();

    /// <summary>Reads its connectors' configuration again.</summary>
    [Alias("reload"), ResponseTimeout("00:10:30")]
    Task Reload();
}
