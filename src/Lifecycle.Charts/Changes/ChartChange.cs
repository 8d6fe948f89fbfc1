using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Changes;

/// <summary>What can be told of a migration from the two charts alone.</summary>
/// <param name="old">The chart that lifecycles stand in.</param>
/// <param name="chart">The chart that they move into.</param>
/// <param name="mappings">The mappings that were given.</param>
internal sealed class ChartChange(
    ChartDefinition old, ChartDefinition chart, IReadOnlyDictionary<string, string> mappings)
{
    private readonly StateMap _map = new(chart, old, mappings);

    /// <summary>Whether only the old chart has a rule for an event. A timer's is left out, as it is renamed.</summary>
    public static bool DropsRulesFor(string type, ChartDefinition old, ChartDefinition chart) =>
        !old.States.Exists(state => state.Timers.Exists(timer => timer.Type == type))
        && !chart.Transitions.Any(rule => rule.Matches(type))
        && old.Transitions.Any(rule => rule.Matches(type));

    /// <summary>
    /// Whether more than a lifecycle's states may decide if it is held or loses something. It errs towards yes.
    /// </summary>
    public bool DependsOnRecords() =>
        old.States.Exists(state => state.IsHistory)
        || HasComputedDelay()
        || MayAddDeadlines()
        || MayEnlargeModes()
        || ChartDefinition.EventsOf(old.Transitions).Any(type => DropsRulesFor(type, old, chart));

    private static int TimersOf(IEnumerable<StateNode> states) => states.Sum(state => state.Timers.Count);

    private static bool IsComputed(StateTimer timer, ChartEngine engine)
    {
        var macrostep = new Macrostep(engine, active: [], context: default(JsonData), memory: null);
        try
        {
            timer.Set.Run(macrostep);
            return !macrostep.IsRepeatable;
        }
        catch (Exception)
        {
            // A fixed delay was checked when the chart was read, and so cannot fail.
            return true;
        }
    }

    private bool HasComputedDelay()
    {
        var engine = new ChartEngine(chart, Edition.Latest);
        return chart.States.SelectMany(state => state.Timers).Any(timer => IsComputed(timer, engine));
    }

    private bool MayAddDeadlines() =>
        TimersOf(chart.States) > TimersOf(old.States)
        || Moves().Any(move => TimersOf(move.To.SelfAndAncestors) > TimersOf(move.From.SelfAndAncestors));

    /// <summary>A mode's size is that of its context, its memory and the names of its leaves.</summary>
    private bool MayEnlargeModes()
    {
        if (chart.Context != old.Context)
        {
            return true;
        }

        // A chart of the first edition has no expression that could fill a context.
        var keepsData = !old.Context.IsEmpty
            || old.Edition != Edition.First
            || old.States.Exists(state => state.Defers.Count > 0);
        var mayLengthenNames = chart.States.Count > old.States.Count
            || Moves().Any(move => move.To.Name.Length > move.From.Name.Length);
        return keepsData && mayLengthenNames;
    }

    private IEnumerable<(StateNode From, StateNode To)> Moves()
    {
        foreach (var state in old.States)
        {
            if (state.IsLeaf && _map.Find(state.Name) is { } target)
            {
                yield return (state, target);
            }
        }
    }
}
