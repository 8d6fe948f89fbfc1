using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Web.Bodies;

internal sealed record ConnectorBody(
    string Name,
    long Version,
    string Health,
    long Waiting,
    IReadOnlyList<InstanceBody> Instances)
{
    public static ConnectorBody Of(ConnectorStatus connector) => new(
        connector.Name,
        connector.Version,
        JournalJson.Word(connector.Health),
        connector.Waiting,
        [.. connector.Instances.Select(InstanceBody.Of)]);
}

internal sealed record InstanceBody(
    string Silo,
    long Version,
    string Health,
    int Running,
    int Queued,
    long Delivered,
    long Failed,
    long Received,
    string? Error = null,
    JsonData? State = null)
{
    public static InstanceBody Of(ConnectorInstance instance) => new(
        instance.Silo,
        instance.Version,
        JournalJson.Word(instance.Health),
        instance.Running,
        instance.Queued,
        instance.Delivered,
        instance.Failed,
        instance.Received,
        instance.Error,
        instance.State.OrNull());
}

internal sealed record ClusterBody(IReadOnlyList<SiloBody> Silos, IReadOnlyList<string> Silent, double OverdueSeconds)
{
    public static ClusterBody Of(ClusterReport cluster) =>
        new([.. cluster.Silos.Select(SiloBody.Of)], cluster.Silent, cluster.Overdue.TotalSeconds);
}

internal sealed record SiloBody(
    string Address,
    DateTime Started,
    IReadOnlyList<string> Labels,
    int Lifecycles,
    int QueuedEvents,
    long MemoryBytes,
    double DeadlineLagSeconds,
    IReadOnlyDictionary<string, int> Machines,
    IReadOnlyDictionary<string, long> Entries)
{
    public static SiloBody Of(SiloReport silo) => new(
        silo.Address,
        silo.Started.UtcDateTime,
        silo.Labels,
        silo.Lifecycles,
        silo.QueuedEvents,
        silo.MemoryBytes,
        silo.DeadlineLag.TotalSeconds,
        silo.Machines,
        silo.Entries);
}
