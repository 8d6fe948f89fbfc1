using Lifecycle.Charts.Checks;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

// Where a file does not say which version it is for, and where that version would run it otherwise.
internal sealed partial class XStateVersion
{
    private readonly List<Transition> _doubtful = [];

    /// <summary>Takes a rule that is read as XState 5's, and that would leave its state in XState 4.</summary>
    public void AddDoubtful(Transition rule) => _doubtful.Add(rule);

    /// <param name="chart">The chart, once all its rules are read.</param>
    /// <param name="lineOfTellingAssign">The line of an assign, if data or a delay may depend on its turn.</param>
    public void Check(ChartDefinition chart, int? lineOfTellingAssign)
    {
        if (Is4)
        {
            CheckAssignOrder(chart, lineOfTellingAssign);
            CheckHistoryDefaults(chart);
            RegionOrderChecks.Run(chart, rule => rule.Actions.Count > 0);
            return;
        }

        if (_of4 is not null && _of5 is not null)
        {
            chart.Report(
                ProblemLevel.Note,
                _of4.Line,
                $"the file has XState 4's {_of4.What}, but runs as in XState 5 because of its {_of5.What} "
                + $"on line {_of5.Line}. Write it in one version's keys.");
        }

        var couldBeEither = _of4 is not null || _of5 is null;
        if (couldBeEither)
        {
            _doubtful.ForEach(rule => CheckStaying(chart, rule));
        }

        CheckInitialActions(chart);
        RegionOrderChecks.Run(chart, rule => rule.IsEventless);
    }

    private static void CheckStaying(ChartDefinition chart, Transition rule)
    {
        var state = rule.Source;
        if (rule.IsBroken || !rule.Targets.TrueForAll(target => target.SelfAndAncestors.Contains(state)))
        {
            return;
        }

        if (WhatStayingSkips(chart, state) is not var (level, skipped))
        {
            return;
        }

        var what = rule.IsEventless ? "an eventless rule" : $"a rule for {Text.Quote(rule.Label)}";
        chart.Report(
            level,
            rule.Line,
            $"{state.Title} has {what} that {skipped}, since XState 5 stays in the state where XState 4 enters it "
            + "again. Add \"reenter\": true, or \"reenter\": false if it is meant to stay.");
    }

    private static (ProblemLevel Level, string Skipped)? WhatStayingSkips(ChartDefinition chart, StateNode state)
    {
        if (state.Timers.Count > 0 || state.Entry.Exists(action => action.Raises.Count > 0))
        {
            return (ProblemLevel.Warning, "restarts no timer");
        }

        if (chart.Activities.Exists(one => one.State == state))
        {
            return (ProblemLevel.Warning, "restarts no activity");
        }

        if (state.Entry.Count + state.Exit.Count > 0)
        {
            return (ProblemLevel.Note, "runs none of its entry or exit actions");
        }

        return null;
    }

    private static void CheckHistoryDefaults(ChartDefinition chart)
    {
        foreach (var history in chart.States.Where(state => state is { IsHistory: true, Initial: not null }))
        {
            chart.Report(
                ProblemLevel.Note,
                history.Line,
                $"{history.Title} leads to its \"target\" for as long as it remembers nothing. "
                + "XState 4 heeds that only in a machine's first transition, and then goes to the initial state.");
        }
    }

    private static void CheckInitialActions(ChartDefinition chart)
    {
        foreach (var state in chart.States.Where(state => state.Initial is { Actions.Count: > 0 }))
        {
            var mayBeRestored = state.SelfAndAncestors.Skip(1).Any(above => above.Histories.Count > 0);
            if (mayBeRestored || state.Parent is { IsParallel: true })
            {
                chart.Report(
                    ProblemLevel.Note,
                    state.Initial!.Line,
                    $"the actions of this \"initial\" run whenever {state.Title} starts there. XState skips them "
                    + "when it is entered by history, or along with another region. An \"entry\" runs in both.");
            }
        }
    }

    private void CheckAssignOrder(ChartDefinition chart, int? lineOfAssign)
    {
        if (!_keepsActionOrder && lineOfAssign is { } line)
        {
            chart.Report(
                ProblemLevel.Note,
                line,
                "an \"assign\" is done in its turn here, and in XState 4 before all other actions, so data and delays "
                + "may see another context. Add \"predictableActionArguments\": true, and it does as here.");
        }
    }
}
