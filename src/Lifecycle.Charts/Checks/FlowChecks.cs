using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Checks;

/// <summary>Checks on where a chart can go. They take every guard as able to go either way.</summary>
internal static class FlowChecks
{
    private const int MaxListedRingStates = 10;

    public static void Run(ChartDefinition chart)
    {
        CheckWaysInAndOut(chart);
        CheckLoops(chart);
    }

    private static void CheckWaysInAndOut(ChartDefinition chart)
    {
        var reached = Reachable(chart);
        var hasBrokenTargets = chart.States.Exists(HasBrokenTarget);
        foreach (var state in chart.States.Where(state => !state.IsRoot && !state.IsHistory))
        {
            if (reached.Contains(state))
            {
                CheckWayOut(chart, state);
            }
            else if (reached.Contains(state.Parent!))
            {
                ReportUnreachable(chart, state, hasBrokenTargets);
            }
        }
    }

    private static bool HasBrokenTarget(StateNode state) =>
        state.Initial is { IsBroken: true } || state.Transitions.Exists(rule => rule.IsBroken);

    private static void ReportUnreachable(ChartDefinition chart, StateNode state, bool hasBrokenTargets)
    {
        // A misspelt target makes its state look unreachable, and one mistake deserves one message.
        if (hasBrokenTargets && IsSuggestedAsCorrection(chart, state))
        {
            return;
        }

        chart.Report(
            ProblemLevel.Warning,
            state.Line,
            $"{state.Title} is unreachable: no transition leads to it. Add one, or remove the state.");
    }

    /// <summary>Whether some problem ends by asking whether this state was meant.</summary>
    private static bool IsSuggestedAsCorrection(ChartDefinition chart, StateNode state) =>
        chart.Problems.Any(problem => problem.Message.EndsWith($"{state.Key}\"?", StringComparison.Ordinal));

    private static void CheckWayOut(ChartDefinition chart, StateNode state)
    {
        if (!chart.AllowsDeadEnds && IsDeadEnd(state))
        {
            chart.Report(
                ProblemLevel.Note,
                state.Line,
                $"{state.Title} is a dead end: no transition leads out of it. "
                + "If a lifecycle ends there, make it final.");
        }
    }

    private static bool IsDeadEnd(StateNode state)
    {
        if (!state.IsLeaf || state.Kind == StateKind.Final || IsInParallelState(state))
        {
            return false;
        }

        return !RulesThatApplyIn(state).Any(rule => rule.IsBroken || rule.Targets.Exists(target => target != state));
    }

    private static bool IsInParallelState(StateNode state) => state.SelfAndAncestors.Any(above => above.IsParallel);

    /// <summary>A state's own rules, and then its ancestors'.</summary>
    private static IEnumerable<Transition> RulesThatApplyIn(StateNode state) =>
        state.SelfAndAncestors.SelectMany(above => above.Transitions);

    private static HashSet<StateNode> Reachable(ChartDefinition chart)
    {
        var initial = EntrySet.Of(chart.Root, ChartMemory.Empty, chart).States;
        HashSet<StateNode> reached = [.. initial];
        Queue<StateNode> unexplored = new(initial);
        while (unexplored.TryDequeue(out var state))
        {
            var entered = state.Transitions.Where(rule => rule.HasTargets).SelectMany(rule => EnteredBy(chart, rule));
            foreach (var next in entered)
            {
                var isNew = reached.Add(next);
                if (isNew)
                {
                    unexplored.Enqueue(next);
                }
            }
        }

        return reached;
    }

    /// <summary>The states that a rule enters while no history state remembers anything.</summary>
    private static SortedSet<StateNode> EnteredBy(ChartDefinition chart, Transition rule)
    {
        var entry = new EntrySet(ChartMemory.Empty, chart);
        entry.Add(rule, entry.DomainOf(rule));
        return entry.States;
    }

    /// <summary>Finds rings of leaves in which the first eventless rule has no guard, and so is always taken.</summary>
    private static void CheckLoops(ChartDefinition chart)
    {
        HashSet<StateNode> seen = [];
        foreach (var start in chart.States.Where(state => state.IsLeaf && !state.IsHistory))
        {
            var path = FollowForcedMoves(chart, start, seen);
            var ring = path.SkipWhile(move => move.From != path[^1].To).ToList();
            if (ring.Count > 0)
            {
                ReportRing(chart, ring);
            }
        }
    }

    /// <summary>Follows forced moves up to a leaf that has none, or that has been seen before.</summary>
    private static List<ForcedMove> FollowForcedMoves(ChartDefinition chart, StateNode start, HashSet<StateNode> seen)
    {
        List<ForcedMove> path = [];
        var leaf = start;
        while (!seen.Contains(leaf))
        {
            seen.Add(leaf);
            if (ForcedMoveFrom(chart, leaf) is not { } move)
            {
                break;
            }

            path.Add(move);
            leaf = move.To;
        }

        return path;
    }

    private static ForcedMove? ForcedMoveFrom(ChartDefinition chart, StateNode leaf)
    {
        var endsChart = leaf.Kind == StateKind.Final && leaf.Parent == chart.Root;
        if (endsChart)
        {
            return null;
        }

        var rule = RulesThatApplyIn(leaf).FirstOrDefault(rule => rule.IsEventless);
        if (rule is not { Guard: null, IsBroken: false } || rule.Targets.Exists(target => target.IsHistory))
        {
            return null;
        }

        var next = EnteredBy(chart, rule).FirstOrDefault(state => state.IsLeaf) ?? leaf;

        // XState stops at an eventless transition that changes nothing.
        if (next == leaf && chart.Dialect == Dialect.XState)
        {
            return null;
        }

        return new(leaf, rule, next);
    }

    private static void ReportRing(ChartDefinition chart, List<ForcedMove> ring)
    {
        var first = ring[0];
        var states = ring.Take(MaxListedRingStates).Select(move => move.From).Append(first.From);
        var route = string.Join(" -> ", states.Select(state => Text.Quote(state.Name)));

        // Another region, or a guard on the way in, may keep a lifecycle out of the ring.
        var mayBeAvoided = IsInParallelState(first.From) || chart.Dialect == Dialect.Scxml;
        chart.Report(
            mayBeAvoided ? ProblemLevel.Warning : ProblemLevel.Error,
            first.Rule.Line,
            $"eventless transitions loop for ever: {route}. Guard one of them.");
    }

    /// <summary>An eventless rule that a leaf always takes, and the leaf that it leads to.</summary>
    private sealed record ForcedMove(StateNode From, Transition Rule, StateNode To);
}
