using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Checks;

/// <summary>The checks that every chart goes through, however it was written. Each reports all that it finds.</summary>
internal static class ChartChecks
{
    public static void Run(ChartDefinition chart)
    {
        if (chart.Root.IsLeaf)
        {
            chart.Error(chart.Root.Line, "the chart has no states.");
            return;
        }

        var sound = true;
        foreach (var state in chart.States)
        {
            sound &= CheckShape(chart, state);
            CheckShadows(chart, state);
            foreach (var transition in state.Transitions.Append(state.Initial).OfType<Transition>())
            {
                sound &= CheckTargets(chart, transition);
            }
        }

        foreach (var twins in chart.Activities.GroupBy(a => a.Activity.Id).Where(group => group.Count() > 1))
        {
            foreach (var ((_, first), (_, second)) in twins.Zip(twins.Skip(1)).Where(pair => CanBeActiveTogether(pair.First.State, pair.Second.State)))
            {
                chart.Error(second.Line, $"{first.Title} and {second.Title} can both run an activity with the id {Text.Quote(twins.Key)}. Give one another id.");
            }
        }

        if (sound)
        {
            FlowChecks.Run(chart);
        }
    }

    private static bool CanBeActiveTogether(StateNode a, StateNode b) => CommonAncestor(a, b) is var common && (common.IsParallel || common == a || common == b);

    private static StateNode CommonAncestor(StateNode a, StateNode b) => a.SelfAndAncestors.First(state => state == b || b.IsInside(state));

    private static bool CheckShape(ChartDefinition chart, StateNode state)
    {
        var problem = state switch
        {
            { Kind: StateKind.Final, IsLeaf: false } => "is final, so it cannot have states inside it.",
            { IsHistory: true, Parent.IsLeaf: true } => "is a history state, but its parent has no other states to remember.",
            { IsHistory: true } when !state.IsLeaf || state.Transitions.Count + state.Entry.Count + state.Exit.Count > 0 =>
                "is a history state, which is never active, so it can have only a default target.",
            { IsHistory: true } when state.Initial!.Targets.Find(t => t != state.Parent && (!t.IsInside(state.Parent) || (t.IsHistory && t.Parent == state.Parent))) is { } bad =>
                $"has the default {Text.Quote(bad.Name)}, which is not an ordinary state inside its parent.",
            { IsHistory: true, Parent.IsParallel: false } when state.Initial!.Targets.Contains(state.Parent) => "has its own parent as its default.",
            { IsCompound: true } when state.Initial!.Targets.Find(target => !target.IsInside(state)) is { } outside =>
                $"starts in {Text.Quote(outside.Name)}, which is not inside it.",
            _ => null,
        };
        if (problem is not null)
        {
            chart.Error(state.Line, $"{state.Title} {problem}");
        }

        return problem is null;
    }

    private static bool CheckTargets(ChartDefinition chart, Transition transition)
    {
        // In document order, if any two cannot be active together then two neighbours cannot.
        List<StateNode> targets = [.. transition.Targets.Distinct().Select(t => t.IsHistory ? t.Parent! : t).OrderBy(t => t.Order)];
        foreach (var (a, b) in targets.Zip(targets.Skip(1)))
        {
            if (CommonAncestor(a, b) is var common && (!common.IsParallel || common == a))
            {
                chart.Error(transition.Line, $"{transition.Source.Title} targets both {Text.Quote(a.Name)} and {Text.Quote(b.Name)}, which are not in different regions of a parallel state.");
                return false;
            }
        }

        return true;
    }

    private static void CheckShadows(ChartDefinition chart, StateNode state)
    {
        // Rules by the stem of their event, so that a state with thousands of rules is not compared pair by pair.
        Dictionary<(string Stem, string? Guard), List<(EventPattern Pattern, Transition Rule)>> earlier = [];
        foreach (var rule in state.Transitions)
        {
            var patterns = rule.IsEventless ? [EventPattern.Exactly("\0")] : rule.Events;
            var shadows = Array.ConvertAll(patterns, pattern => Shadow(pattern, null, rule) ?? Shadow(pattern, rule.Guard?.Name, rule));
            if (shadows.All(shadow => shadow is not null) && shadows[0] is { } first)
            {
                var duplicate = first.Label == rule.Label && first.Guard?.Name == rule.Guard?.Name;
                var what = rule.IsEventless ? "eventless rule" : $"rule for {Text.Quote(rule.Label)}";
                var where = first.Line > 0 ? $" on line {first.Line}" : "";

                // A file's format says which of two rules wins. In C# there is no such excuse for a duplicate.
                chart.Report(duplicate && rule.Line == 0 ? ProblemLevel.Error : ProblemLevel.Warning, rule.Line, duplicate
                    ? $"{state.Title} has a duplicate {what}, and the one{where} before it always wins. Remove one, or guard the first."
                    : $"{state.Title} has a {what} that is shadowed: the rule{where} before it always wins. Put this one first, or guard the other.");
            }

            foreach (var pattern in patterns)
            {
                var key = (pattern.Stem, rule.Guard?.Name);
                var list = earlier.GetValueOrDefault(key) ?? (earlier[key] = []);
                if (!list.Exists(known => known.Pattern.Covers(pattern)))
                {
                    list.Add((pattern, rule));
                }
            }
        }

        Transition? Shadow(EventPattern pattern, string? guard, Transition rule)
        {
            for (var stem = pattern.Stem; ; stem = stem[..Math.Max(0, stem.LastIndexOf('.'))])
            {
                if (earlier.GetValueOrDefault((stem, guard))?.Find(known => known.Pattern.Covers(pattern)).Rule is { } shadow)
                {
                    return shadow;
                }

                if (stem.Length == 0 || rule.IsEventless)
                {
                    return null;
                }
            }
        }
    }
}
