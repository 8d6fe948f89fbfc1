using Lifecycle.Core.Machines;
using Lifecycle.Steps.Records;

namespace Lifecycle.Grains.Queries;

/// <summary>Sums the index's count of each set of states into a fleet's counts.</summary>
internal static class FleetTally
{
    /// <param name="counts">The index's counts.</param>
    /// <param name="isBroken">Tells by its name whether a connector is out of order.</param>
    public static FleetCounts Sum(List<(StateSet States, long Count)> counts, Func<string, bool> isBroken)
    {
        var states =
            from mode in counts
            from state in mode.States.All
            where !IndexMarks.IsMark(state)
            select (state, mode.Count);
        var modes = counts.Select(mode => (string.Join(',', mode.States.Leaves), mode.Count));
        return new()
        {
            Total = counts.Sum(mode => mode.Count),
            Attention = SumByAttention(counts, isBroken),
            States = SumByName(states),
            Modes = SumByName(modes),
        };
    }

    private static Dictionary<AttentionKind, long> SumByAttention(
        List<(StateSet States, long Count)> counts, Func<string, bool> isBroken)
    {
        Dictionary<AttentionKind, long> sums = [];
        foreach (var kind in Enum.GetValues<AttentionKind>())
        {
            var sum = counts.Where(mode => IsOfKind(mode.States, kind, isBroken)).Sum(mode => mode.Count);
            if (sum > 0)
            {
                sums.Add(kind, sum);
            }
        }

        return sums;
    }

    private static bool IsOfKind(StateSet states, AttentionKind kind, Func<string, bool> isBroken)
    {
        if (kind == AttentionKind.Broken)
        {
            return states.Contains(IndexMarks.Failing)
                || states.All.Select(IndexMarks.ConnectorOf).OfType<string>().Any(isBroken);
        }

        return states.Contains(IndexMarks.Of(kind));
    }

    private static Dictionary<string, long> SumByName(IEnumerable<(string Name, long Count)> counts) => counts
        .GroupBy(one => one.Name)
        .OrderBy(group => group.Key, StringComparer.Ordinal)
        .ToDictionary(group => group.Key, group => group.Sum(one => one.Count));
}
