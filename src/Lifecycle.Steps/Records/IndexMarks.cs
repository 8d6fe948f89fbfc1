using Lifecycle.Core.Machines;

namespace Lifecycle.Steps.Records;

/// <summary>
/// Names under which the index lists a lifecycle beside its states, so that it can be found and counted by what it
/// waits for. Each begins with a control character, as no state's name can. They are part of the stored format.
/// </summary>
internal static class IndexMarks
{
    /// <summary>The one leaf of a lifecycle that is being erased. Lists and counts leave it out.</summary>
    public const string Erased = "\u0001erased";

    /// <summary>It has a command that is being tried again and again.</summary>
    public const string Failing = "\u0001failing";

    private const string WaitingFor = "\u0001waiting:";

    public static string Waiting(string connector) => WaitingFor + connector;

    /// <summary>The mark of any kind but <see cref="AttentionKind.Broken"/>, which has several.</summary>
    public static string Of(AttentionKind kind) => kind switch
    {
        AttentionKind.Parked => "\u0001parked",
        AttentionKind.Failed => "\u0001failed",
        AttentionKind.Held => "\u0001held",
        AttentionKind.Blocked => "\u0001blocked",
        AttentionKind.Ahead => "\u0001ahead",
        _ => throw new ArgumentOutOfRangeException(nameof(kind)),
    };

    public static bool IsErased(IReadOnlyList<string> leaves) => leaves is [Erased];

    public static bool IsMark(string name) => name is ['\u0001', ..];

    /// <summary>The connector that a name waits for, or null if it is no such mark.</summary>
    public static string? ConnectorOf(string name) =>
        name.StartsWith(WaitingFor, StringComparison.Ordinal) ? name[WaitingFor.Length..] : null;

    /// <summary>
    /// A record's states with its marks among them, each since the time of the oldest thing that it marks.
    /// </summary>
    public static ActiveStates Indexed(LifecycleRecord record)
    {
        if (record.IsErased)
        {
            return new(new([Erased], []), 0);
        }

        var active = record.Active;
        var hasStuckCommand = Array.Exists(
            record.Outbox.Items, static item => item.Status != CommandStatus.Pending || item.KeepsFailing);
        if (record is { Failures: [], Held: null, IsAhead: false, Outbox.Blocked: [] } && !hasStuckCommand)
        {
            return active;
        }

        var places = PlacesOf(record)
            .DistinctBy(place => place.Name)
            .OrderBy(place => place.Name, StringComparer.Ordinal)
            .ToArray();
        var names = Array.ConvertAll(places, place => place.Name);
        var times = Array.ConvertAll(places, place => place.Since);
        return new(new(active.Set.Leaves, names), active.Since, times);
    }

    /// <summary>A mark comes once for each thing that it marks, the oldest first.</summary>
    private static IEnumerable<(string Name, long Since)> PlacesOf(LifecycleRecord record)
    {
        foreach (var item in record.Outbox.Items)
        {
            if (item.Status == CommandStatus.Parked)
            {
                yield return (Of(AttentionKind.Parked), item.Time);
            }
            else if (item.Status != CommandStatus.Pending)
            {
                yield return (Waiting(item.Connector), item.Time);
            }
            else if (item.KeepsFailing)
            {
                yield return (Failing, item.Time);
            }
        }

        foreach (var blockage in record.Outbox.Blocked.OrderBy(blockage => blockage.Since))
        {
            yield return (Of(AttentionKind.Blocked), blockage.Since);
        }

        foreach (var failure in record.Failures)
        {
            yield return (Of(AttentionKind.Failed), failure.Time);
        }

        var active = record.Active;
        if (record.Held is not null)
        {
            yield return (Of(AttentionKind.Held), active.Since);
        }

        if (record.IsAhead)
        {
            yield return (Of(AttentionKind.Ahead), record.Clock);
        }

        foreach (var (index, state) in active.Set.All.Index())
        {
            yield return (state, active.SinceAt(index));
        }
    }
}
