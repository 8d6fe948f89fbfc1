using Lifecycle.Core.Machines;

namespace Lifecycle.Steps.Records;

/// <summary>
/// Names under which the index lists a lifecycle beside its states, so that it can be found and counted by what it waits for.
/// Each begins with a control character, as no state's name can. They are part of the stored format.
/// </summary>
internal static class IndexMarks
{
    /// <summary>The one leaf of a lifecycle that is being erased. Lists and counts leave it out.</summary>
    public const string Erased = "\u0001erased";

    private const string WaitingFor = "\u0001waiting:";

    public static string Waiting(string connector) => WaitingFor + connector;

    public static string Of(AttentionKind kind) => kind switch { AttentionKind.Parked => "\u0001parked", AttentionKind.Failed => "\u0001failed", _ => "\u0001held" };

    public static bool IsErased(IReadOnlyList<string> leaves) => leaves is [Erased];

    public static bool IsMark(string name) => name is ['\u0001', ..];

    /// <summary>The connector that a name waits for, or null if it is no such mark.</summary>
    public static string? ConnectorOf(string name) => name.StartsWith(WaitingFor, StringComparison.Ordinal) ? name[WaitingFor.Length..] : null;

    /// <summary>A record's states with its marks among them, each since the time of the oldest thing that it marks.</summary>
    public static ActiveStates Indexed(LifecycleRecord record)
    {
        if (record.IsErased)
        {
            return new(new([Erased], []), 0);
        }

        if (record is { Failures: [], Held: null } && !Array.Exists(record.Outbox.Items, item => item.Status != CommandStatus.Pending))
        {
            return record.Active;
        }

        var active = record.Active;
        var places = record.Outbox.Items.Where(item => item.Status != CommandStatus.Pending)
            .Select(item => (Name: item.Status == CommandStatus.Parked ? Of(AttentionKind.Parked) : Waiting(item.Connector), item.Time))
            .Concat(record.Failures.Select(failure => (Name: Of(AttentionKind.Failed), failure.Time)))
            .Concat(record.Held is null ? [] : [(Name: Of(AttentionKind.Held), Time: active.Since)])
            .Concat(active.Set.All.Select((state, i) => (Name: state, Time: active.SinceAt(i))))
            .DistinctBy(place => place.Name).OrderBy(place => place.Name, StringComparer.Ordinal).ToArray();
        return new(new(active.Set.Leaves, Array.ConvertAll(places, place => place.Name)), active.Since, Array.ConvertAll(places, place => place.Time));
    }
}
