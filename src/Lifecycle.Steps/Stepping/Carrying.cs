using Lifecycle.Core.Machines;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

/// <summary>
/// When a migration or an override moves a lifecycle, what belongs to a state goes with it under its new name,
/// and what belongs to a state that has no place there ends.
/// </summary>
internal static class Carrying
{
    /// <summary>The active states after a move. Each that stays active keeps its time.</summary>
    /// <param name="before">The active states before.</param>
    /// <param name="to">Where to.</param>
    /// <param name="since">Since when the states that are new count as active.</param>
    public static ActiveStates States(ActiveStates before, Standing to, long since)
    {
        var times = Array.ConvertAll(to.States.All, state => SinceOf(state, before, to) ?? since);
        var isOnlyRenamed = times.Length > 0 && to.States.Leaves.All(to.Names.ContainsValue);
        return new(to.States, isOnlyRenamed ? before.Since : since, times);
    }

    public static Failure[] Failures(Failure[] failures, Standing to) =>
    [
        .. failures
            .Where(failure => Stays(failure.State, to))
            .Select(failure => failure with { State = Renamed(failure.State, to) }),
    ];

    /// <summary>Commands are all kept. An activity goes on only with its state.</summary>
    public static OutboxItem[] Commands(OutboxItem[] items, Standing to)
    {
        List<OutboxItem> kept = [];
        foreach (var item in items)
        {
            if (item.Activity is not { } owner)
            {
                kept.Add(item);
            }
            else if (Stays(owner.State, to))
            {
                kept.Add(item with { Activity = owner with { State = Renamed(owner.State, to) } });
            }
        }

        return [.. kept];
    }

    /// <summary>Where several states become one, it has been active since the first of them.</summary>
    private static long? SinceOf(string state, ActiveStates before, Standing to)
    {
        var oldNames = to.Names.Where(name => name.Value == state).Select(name => name.Key);
        return oldNames.Min(before.SinceOf) ?? before.SinceOf(state);
    }

    private static bool Stays(string? state, Standing to) =>
        !to.Ended && (state is null || to.Names.ContainsKey(state));

    private static string? Renamed(string? state, Standing to) => state is null ? null : to.Names[state];
}
