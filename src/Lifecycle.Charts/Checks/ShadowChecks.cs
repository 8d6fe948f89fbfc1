using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Checks;

/// <summary>Finds the rules of a state that are never taken, because an earlier rule always wins.</summary>
internal sealed class ShadowChecks
{
    // Stands for the event of an eventless rule. No event's type may have a control character.
    private static readonly EventPattern[] NoEvent = [EventPattern.Exactly("\0")];

    // Rules by the stem of their event, so that a state with thousands of rules is not compared pair by pair.
    private readonly Dictionary<(string Stem, string? Guard), List<EarlierRule>> _earlier = [];

    public static void Run(ChartDefinition chart, StateNode state)
    {
        var checks = new ShadowChecks();
        foreach (var rule in state.Transitions)
        {
            if (checks.FindWinnerOver(rule) is { } winner)
            {
                Report(chart, state, rule, winner);
            }

            checks.Remember(rule);
        }
    }

    private static EventPattern[] PatternsOf(Transition rule) => rule.IsEventless ? NoEvent : rule.Events;

    private static void Report(ChartDefinition chart, StateNode state, Transition rule, Transition winner)
    {
        var what = rule.IsEventless ? "eventless rule" : $"rule for {Text.Quote(rule.Label)}";
        var where = winner.Line > 0 ? $" on line {winner.Line}" : "";
        var isDuplicate = winner.Label == rule.Label && winner.Guard?.Name == rule.Guard?.Name;
        if (!isDuplicate)
        {
            chart.Report(
                ProblemLevel.Warning,
                rule.Line,
                $"{state.Title} has a {what} that is shadowed: the rule{where} before it always wins. "
                + "Put this one first, or guard the other.");
            return;
        }

        // A file's format says which of two rules wins. In C# there is no such excuse for a duplicate.
        var isFromFile = rule.Line != 0;
        chart.Report(
            isFromFile ? ProblemLevel.Warning : ProblemLevel.Error,
            rule.Line,
            $"{state.Title} has a duplicate {what}, and the one{where} before it always wins. "
            + "Remove one, or guard the first.");
    }

    /// <summary>If earlier rules take all of a rule's events, the one that takes the first of them.</summary>
    private Transition? FindWinnerOver(Transition rule)
    {
        Transition? first = null;
        foreach (var pattern in PatternsOf(rule))
        {
            var winner = FindCovering(pattern, guard: null, rule.IsEventless)
                ?? FindCovering(pattern, rule.Guard?.Name, rule.IsEventless);
            if (winner is null)
            {
                return null;
            }

            first ??= winner;
        }

        return first;
    }

    /// <summary>An earlier rule with this guard that covers a pattern: under its own stem, or a shorter one.</summary>
    private Transition? FindCovering(EventPattern pattern, string? guard, bool isEventless)
    {
        var stem = pattern.Stem;
        while (true)
        {
            var candidates = _earlier.GetValueOrDefault((stem, guard));
            if (candidates?.Find(earlier => earlier.Pattern.Covers(pattern)) is { } covering)
            {
                return covering.Rule;
            }

            // A wildcard does not cover an eventless rule.
            if (stem.Length == 0 || isEventless)
            {
                return null;
            }

            var lastDot = stem.LastIndexOf('.');
            stem = lastDot < 0 ? "" : stem[..lastDot];
        }
    }

    private void Remember(Transition rule)
    {
        foreach (var pattern in PatternsOf(rule))
        {
            var key = (pattern.Stem, rule.Guard?.Name);
            if (!_earlier.TryGetValue(key, out var rules))
            {
                rules = [];
                _earlier[key] = rules;
            }

            if (!rules.Exists(earlier => earlier.Pattern.Covers(pattern)))
            {
                rules.Add(new(pattern, rule));
            }
        }
    }

    private sealed record EarlierRule(EventPattern Pattern, Transition Rule);
}
