using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Checks;

/// <summary>
/// Finds parallel states in which several regions may take rules at once. We take those in document order. For some of
/// them XState's order follows from the transitions that went before, which a mode does not keep.
/// </summary>
internal static class RegionOrderChecks
{
    /// <param name="chart">The chart.</param>
    /// <param name="isAffected">Whether XState's order can show in a rule.</param>
    public static void Run(ChartDefinition chart, Func<Transition, bool> isAffected)
    {
        var rulesByParallel =
            from rule in chart.Transitions.Where(isAffected)
            from region in rule.Source.SelfAndAncestors
            where region.Parent is { IsParallel: true }
            group new RegionRule(region, rule) by region.Parent!;
        foreach (var rules in rulesByParallel)
        {
            if ((FindRival([.. rules]) ?? FindInheritedRival(chart, rules.Key)) is { } rival)
            {
                var what = rival.IsEventless ? "eventless rules" : "rules for one event";
                chart.Report(
                    ProblemLevel.Note,
                    rival.Line,
                    $"several regions of {rules.Key.Title} can take {what}. Those that hold at once are taken in the "
                    + "order written, where XState goes by the transitions before. Count on neither order.");
            }
        }
    }

    /// <summary>In XState 5, a region with no eventless rule of its own takes one from a state above it.</summary>
    private static Transition? FindInheritedRival(ChartDefinition chart, StateNode parallel)
    {
        if (chart.IsXState4 || parallel.Children.Count < 2)
        {
            return null;
        }

        var inherited = parallel.SelfAndAncestors.SelectMany(state => state.Transitions);
        return inherited.FirstOrDefault(rule => rule.IsEventless);
    }

    /// <summary>A rule that may be taken together with one of another region.</summary>
    private static Transition? FindRival(List<RegionRule> rules)
    {
        foreach (var alike in rules.GroupBy(one => one.Rule.Events.FirstOrDefault().Stem))
        {
            // The stem of a wildcard is empty, and an eventless rule has none.
            var candidates = alike.Key == "" ? rules.Where(one => !one.Rule.IsEventless) : alike;
            var region = alike.First().Region;
            if (candidates.FirstOrDefault(one => one.Region != region) is { } rival)
            {
                return rival.Rule;
            }
        }

        return null;
    }

    private sealed record RegionRule(StateNode Region, Transition Rule);
}
