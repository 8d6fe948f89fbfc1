using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Web.Bodies;

internal sealed record ConnectorBody(string Name, long Version, string Health, long Waiting, IReadOnlyList<InstanceBody> Instances)
{
    public static ConnectorBody Of(ConnectorStatus c) => new(c.Name, c.Version, JournalJson.Word(c.Health), c.Waiting, [.. c.Instances.Select(InstanceBody.Of)]);
}

internal sealed record InstanceBody(string Silo, long Version, string Health, int Running, int Queued, long Delivered, long Failed, long Received, string? Error = null, JsonData? State = null)
{
    public static InstanceBody Of(ConnectorInstance i) => new(i.Silo, i.Version, JournalJson.Word(i.Health), i.Running, i.Queued, i.Delivered, i.Failed, i.Received, i.Error, i.State.OrNull());
}

internal sealed record ClusterBody(IReadOnlyList<SiloBody> Silos, IReadOnlyList<string> Silent, double OverdueSeconds)
{
    public static ClusterBody Of(ClusterReport c) => new([.. c.Silos.Select(SiloBody.Of)], c.Silent, c.Overdue.TotalSeconds);
}

internal sealed record SiloBody(
    string Address, DateTime Started, IReadOnlyList<string> Labels, int Lifecycles, int QueuedEvents, long MemoryBytes, double DeadlineLagSeconds,
    IReadOnlyDictionary<string, int> Machines, IReadOnlyDictionary<string, long> Entries)
{
    public static SiloBody Of(SiloReport s) =>
        new(s.Address, s.Started.UtcDateTime, s.Labels, s.Lifecycles, s.QueuedEvents, s.MemoryBytes, s.DeadlineLag.TotalSeconds, s.Machines, s.Entries);
}
