using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Checks;

/// <summary>Checks on where a chart can go. They take every guard as able to go either way.</summary>
internal static class FlowChecks
{
    public static void Run(ChartDefinition chart)
    {
        var reached = Reachable(chart);

        // A misspelt target makes its state look unreachable, and one mistake deserves one message.
        var broken = chart.States.Exists(state => state.Initial?.IsBroken == true || state.Transitions.Exists(t => t.IsBroken));
        foreach (var state in chart.States.Skip(1).Where(state => !state.IsHistory))
        {
            if (!reached.Contains(state) && reached.Contains(state.Parent!) && !(broken && chart.Problems.Any(p => p.Message.EndsWith($"{state.Key}\"?", StringComparison.Ordinal))))
            {
                chart.Report(ProblemLevel.Warning, state.Line, $"{state.Title} is unreachable: no transition leads to it. Add one, or remove the state.");
            }
            else if (reached.Contains(state) && !chart.AllowsDeadEnds && IsDeadEnd(state))
            {
                chart.Report(ProblemLevel.Note, state.Line, $"{state.Title} is a dead end: no transition leads out of it. If a lifecycle ends there, make it final.");
            }
        }

        CheckLoops(chart);
    }

    private static bool IsDeadEnd(StateNode state) =>
        state is { IsLeaf: true, Kind: not StateKind.Final }
        && !state.SelfAndAncestors.Any(s => s.IsParallel || s.Transitions.Exists(t => t.IsBroken || t.Targets.Exists(target => target != state)));

    private static HashSet<StateNode> Reachable(ChartDefinition chart)
    {
        HashSet<StateNode> reached = [];
        Queue<StateNode> open = [];
        Reach(EntrySet.Of(chart.Root, ChartMemory.Empty, chart));
        while (open.TryDequeue(out var state))
        {
            foreach (var transition in state.Transitions.Where(t => t.Targets.Count > 0))
            {
                var entry = new EntrySet(ChartMemory.Empty, chart);
                entry.Add(transition, entry.DomainOf(transition));
                Reach(entry);
            }
        }

        return reached;

        void Reach(EntrySet entry)
        {
            foreach (var state in entry.States.Where(reached.Add))
            {
                open.Enqueue(state);
            }
        }
    }

    /// <summary>Finds rings of leaves in which the first eventless rule has no guard, and so is always taken.</summary>
    private static void CheckLoops(ChartDefinition chart)
    {
        HashSet<StateNode> seen = [];
        foreach (var start in chart.States.Where(state => state.IsLeaf && !state.IsHistory))
        {
            List<(StateNode State, Transition Rule)> path = [];
            var state = start;
            while (state is not null && seen.Add(state) && Forced(chart, state) is var (rule, next))
            {
                path.Add((state, rule));
                state = next;
            }

            if (path.FindIndex(step => step.State == state) is >= 0 and var first)
            {
                var ring = path.Skip(first).Take(10).Select(step => step.State).Append(state!).Select(s => Text.Quote(s.Name));

                // Another region, or a guard on the way in, may keep a lifecycle out of the ring.
                var level = path[first].State.SelfAndAncestors.Any(s => s.IsParallel) || chart.Dialect == Dialect.Scxml ? ProblemLevel.Warning : ProblemLevel.Error;
                chart.Report(level, path[first].Rule.Line, $"eventless transitions loop for ever: {string.Join(" -> ", ring)}. Guard one of them.");
            }
        }
    }

    private static (Transition Rule, StateNode Next)? Forced(ChartDefinition chart, StateNode leaf)
    {
        if (leaf.Kind == StateKind.Final && leaf.Parent == chart.Root)
        {
            return null;
        }

        if (leaf.SelfAndAncestors.SelectMany(state => state.Transitions).FirstOrDefault(t => t.IsEventless) is not { Guard: null, IsBroken: false } rule
            || rule.Targets.Exists(target => target.IsHistory))
        {
            return null;
        }

        var entry = new EntrySet(ChartMemory.Empty, chart);
        entry.Add(rule, entry.DomainOf(rule));
        var next = entry.States.FirstOrDefault(state => state.IsLeaf) ?? leaf;

        // XState stops at an eventless transition that changes nothing.
        return next == leaf && chart.Dialect == Dialect.XState ? null : (rule, next);
    }
}
