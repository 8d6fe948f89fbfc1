using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Checks;

/// <summary>
/// The checks that every chart goes through, however it was written. Each reports all that it finds.
/// </summary>
internal static class ChartChecks
{
    public static void Run(ChartDefinition chart)
    {
        if (chart.Root.IsLeaf)
        {
            chart.Error(chart.Root.Line, "the chart has no states.");
            return;
        }

        var isSound = true;
        foreach (var state in chart.States)
        {
            isSound &= CheckShape(chart, state);
            ShadowChecks.Run(chart, state);
            foreach (var transition in state.Transitions)
            {
                isSound &= CheckTargets(chart, transition);
            }

            if (state.Initial is not null)
            {
                isSound &= CheckTargets(chart, state.Initial);
            }
        }

        CheckActivityIds(chart);

        // These follow the transitions, which only works in a chart whose shape and targets are sound.
        if (isSound)
        {
            FlowChecks.Run(chart);
        }
    }

    /// <summary>Returns whether the state is sound.</summary>
    private static bool CheckShape(ChartDefinition chart, StateNode state)
    {
        if (ShapeProblemOf(state) is { } problem)
        {
            chart.Error(state.Line, $"{state.Title} {problem}");
            return false;
        }

        return true;
    }

    private static string? ShapeProblemOf(StateNode state)
    {
        if (state.Kind == StateKind.Final && !state.IsLeaf)
        {
            return "is final, so it cannot have states inside it.";
        }

        if (state.IsHistory)
        {
            return HistoryProblemOf(state);
        }

        if (state.IsCompound && state.Initial!.Targets.Find(target => !target.IsInside(state)) is { } outside)
        {
            return $"starts in {Text.Quote(outside.Name)}, which is not inside it.";
        }

        return null;
    }

    private static string? HistoryProblemOf(StateNode history)
    {
        var parent = history.Parent;
        if (parent is { IsLeaf: true })
        {
            return "is a history state, but its parent has no other states to remember.";
        }

        var hasRulesOrActions = history.Transitions.Count > 0 || history.Entry.Count > 0 || history.Exit.Count > 0;
        if (!history.IsLeaf || hasRulesOrActions)
        {
            return "is a history state, which is never active, so it can have only a default target.";
        }

        var defaults = history.Initial!.Targets;
        if (defaults.Find(target => target != parent && !CanBeDefaultIn(parent, target)) is { } unfit)
        {
            return $"has the default {Text.Quote(unfit.Name)}, which is not an ordinary state inside its parent.";
        }

        if (parent is { IsParallel: false } && defaults.Contains(parent))
        {
            return "has its own parent as its default.";
        }

        return null;
    }

    private static bool CanBeDefaultIn(StateNode? parent, StateNode target)
    {
        var isSiblingHistory = target.IsHistory && target.Parent == parent;
        return target.IsInside(parent) && !isSiblingHistory;
    }

    /// <summary>Returns whether the transition's targets are all in different regions.</summary>
    private static bool CheckTargets(ChartDefinition chart, Transition transition)
    {
        var targets = transition.Targets
            .Distinct()
            .Select(target => target.IsHistory ? target.Parent! : target)
            .OrderBy(target => target.Order)
            .ToList();

        // In document order, if any two cannot be active together then two neighbours cannot.
        foreach (var (first, second) in targets.Zip(targets.Skip(1)))
        {
            var common = CommonAncestor(first, second);
            if (!common.IsParallel || common == first)
            {
                chart.Error(
                    transition.Line,
                    $"{transition.Source.Title} targets both {Text.Quote(first.Name)} and {Text.Quote(second.Name)}, "
                    + "which are not in different regions of a parallel state.");
                return false;
            }
        }

        return true;
    }

    private static void CheckActivityIds(ChartDefinition chart)
    {
        foreach (var owners in chart.Activities.GroupBy(one => one.Activity.Id, one => one.State))
        {
            foreach (var (first, second) in owners.Zip(owners.Skip(1)))
            {
                if (CanBeActiveTogether(first, second))
                {
                    chart.Error(
                        second.Line,
                        $"{first.Title} and {second.Title} can both run an activity "
                        + $"with the id {Text.Quote(owners.Key)}. Give one another id.");
                }
            }
        }
    }

    private static bool CanBeActiveTogether(StateNode a, StateNode b)
    {
        var common = CommonAncestor(a, b);
        return common.IsParallel || common == a || common == b;
    }

    private static StateNode CommonAncestor(StateNode a, StateNode b) =>
        a.SelfAndAncestors.First(state => state == b || b.IsInside(state));
}
