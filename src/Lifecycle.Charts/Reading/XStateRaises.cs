using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>
/// A file's delayed raises, and the cancels that name them. Each raise is a deadline that outlives its state and stands
/// beside those set before it.
/// </summary>
internal sealed class XStateRaises(ChartDefinition chart)
{
    private readonly HashSet<string> _ids = [];
    private readonly HashSet<string> _typesWithoutId = [];
    private readonly Dictionary<string, int> _linesOfCancels = [];

    public void Add(DelayedRaise raise)
    {
        chart.Edition = Edition.Second;
        if (raise.Id is { } id)
        {
            _ids.Add(id);
        }
        else
        {
            _typesWithoutId.Add(raise.Type);
        }
    }

    public void AddCancel(string id, int line) => _linesOfCancels.TryAdd(id, line);

    public void Schedule(Macrostep step, DelayedRaise raise, TimeSpan delay, JsonData data)
    {
        var e = new ChartEvent(raise.Type, data);
        if (step.Edition == Edition.First)
        {
            step.Schedule(new(raise.Id ?? raise.Type, delay, e) { AcrossStates = true });
            return;
        }

        // XState 4 takes the event's type for the id that is not written.
        var id = raise.Id ?? (chart.IsXState4 ? raise.Type : null);
        step.Schedule(new(id ?? NameWithoutId(raise.Type), delay, e)
        {
            AcrossStates = true,
            Adds = true,
            TakesName = id is not null && _linesOfCancels.ContainsKey(id),
        });
    }

    /// <summary>Reports ids that do not do what they seem to. The whole file must have been read.</summary>
    public void Check()
    {
        foreach (var (id, line) in _linesOfCancels)
        {
            CheckCancel(id, line);
        }

        foreach (var state in chart.States)
        {
            foreach (var rule in state.Transitions.Where(rule => rule.Targets.TrueForAll(target => target == state)))
            {
                var restarts = rule.HasTargets && rule.Reenters;
                CheckRepeatable(restarts ? [.. state.Exit, .. rule.Actions, .. state.Entry] : rule.Actions);
            }
        }
    }

    /// <summary>The type, unless that is also the id of other raises, whose cancel must not reach this one.</summary>
    private string NameWithoutId(string type) => _ids.Contains(type) ? $"raise {type}" : type;

    private void CheckCancel(string id, int line)
    {
        var isOfAfter = chart.States.Exists(state => state.Timers.Exists(timer => timer.Type == id));
        if (_ids.Contains(id) || isOfAfter)
        {
            return;
        }

        if (!_typesWithoutId.Contains(id))
        {
            chart.Report(
                ProblemLevel.Warning,
                line,
                $"cancelling {Text.Quote(id)} does nothing, since no delayed raise has that \"id\"."
                + chart.Suggest(id, _ids));
        }
        else if (!chart.IsXState4)
        {
            chart.Report(
                ProblemLevel.Note,
                line,
                $"{Text.Quote(id)} is an event's type and no id. Here this cancels all its delayed raises, "
                + "and in XState 5 none. Give the raise an \"id\".");
        }
    }

    /// <summary>Checks the actions of a rule that stays in its state, and so may be taken again at once.</summary>
    private void CheckRepeatable(List<ChartAction> actions)
    {
        foreach (var raise in actions.SelectMany(action => action.Raises))
        {
            if (raise.Id is { } id && !actions.Exists(action => action.Cancels.Contains(id)))
            {
                chart.Report(
                    ProblemLevel.Note,
                    raise.Line,
                    $"raising the id {Text.Quote(id)} again does not replace a raise that is pending: both fire. "
                    + $"To push it back, put {{ \"cancel\": {Text.Quote(id)} }} first.");
            }
        }
    }
}
