using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Changes;

/// <summary>
/// Moves a lifecycle's deadlines along with its states. They keep their due time.
/// A deadline that the lifecycle never had there is set anew.
/// </summary>
/// <param name="from">Where the lifecycle stands.</param>
/// <param name="old">The chart that it stands in, if that is known.</param>
/// <param name="map">Finds any old state in the new chart.</param>
/// <param name="names">The new name of each state that it stands in.</param>
internal sealed class DeadlineRelocation(
    Standing from, ChartDefinition? old, StateMap map, IReadOnlyDictionary<string, string> names)
{
    /// <summary>How the message begins for a delay that fails, by which that is told from a missing state.</summary>
    public const string FailedDelayOpening = "With no event at hand, the delay";

    private const string RootName = "";

    /// <summary>The deadlines that the lifecycle has in its new states.</summary>
    /// <param name="to">The new states.</param>
    /// <param name="macrostep">Stands in them, and runs the actions that set new deadlines.</param>
    /// <param name="time">The time from which new deadlines count.</param>
    public List<Deadline<Value>> MoveTo(Configuration to, Macrostep macrostep, long time)
    {
        List<Deadline<Value>> deadlines = [.. from.DeadlinesIn(to.States, names)];
        foreach (var state in to.Active)
        {
            var missing = CarryOver(state, deadlines);

            // A delay may be computed from the context, so none is set where only the states are known.
            if (from.Known != Known.States)
            {
                missing.ForEach(timer => Set(timer, state, macrostep));
            }
        }

        foreach (var set in macrostep.Deadlines)
        {
            var change = new DeadlineChange<Value>(set.Name, set.Delay, new Value(set.Name));
            var owner = set.AcrossStates ? null : set.State;
            DeadlineRules.Apply(deadlines, change, owner, time, chain: 0);
        }

        return deadlines;
    }

    private static void Set(StateTimer timer, StateNode state, Macrostep macrostep)
    {
        try
        {
            timer.Set.Run(macrostep);
        }
        catch (Exception error)
        {
            throw new ArgumentException(
                $"{FailedDelayOpening} {Text.Quote(timer.Key)} of {state.Title} cannot be worked out. "
                + $"Give it a fallback, or take it from a context that has it. The cause: {error.Message}",
                error);
        }
    }

    /// <summary>Whether a timer's event is sure to take a lifecycle out of the state.</summary>
    private static bool SurelyLeaves(StateNode state, StateTimer timer)
    {
        var rules = TimerPairing.RulesOf(state, timer);
        var allLeave = rules.All(rule => rule.Targets.Exists(target => target != state && !target.IsInside(state)));
        return allLeave && rules.Any(rule => rule.Guard is null);
    }

    private static bool IsNamedAsTimer(Deadline<Value> deadline) =>
        deadline.Name.StartsWith("after.", StringComparison.Ordinal)
        || deadline.Name.StartsWith("xstate.after.", StringComparison.Ordinal);

    /// <summary>
    /// Renames the pending deadlines of a new state's earlier timers after its own, and drops those with no successor.
    /// </summary>
    /// <returns>The state's timers that must be set anew.</returns>
    private List<StateTimer> CarryOver(StateNode state, List<Deadline<Value>> deadlines)
    {
        var owner = state.IsRoot ? null : state.Name;
        var oldStates = OldStatesOf(state);
        var oldTimers = TimersOf(oldStates);
        var pending = deadlines.FindAll(
            deadline => deadline.State == owner && oldTimers.Exists(timer => timer.Type == deadline.Name));
        deadlines.RemoveAll(pending.Contains);

        // Without the old chart, a deadline that is not pending may be one that has fired already.
        var mayHaveUnknownTimers = old is null && oldStates.Count > 0;

        List<StateTimer> missing = [];
        foreach (var (timer, oldType) in TimerPairing.Pair(state, oldTimers))
        {
            var kept = pending.FindAll(deadline => deadline.Name == oldType);
            foreach (var deadline in kept)
            {
                deadlines.Add(new(timer.Type, deadline.DueTicks, new Value(timer.Type), owner, 0));
            }

            var mayHaveHadIt = oldType is not null || mayHaveUnknownTimers;
            if (kept.Count == 0 && (!mayHaveHadIt || CannotHaveFired(state, timer)))
            {
                missing.Add(timer);
            }
        }

        return missing;
    }

    /// <summary>
    /// A deadline that is sure to leave its state cannot have fired during this visit,
    /// so the lifecycle must not be left without it.
    /// </summary>
    private bool CannotHaveFired(StateNode state, StateTimer timer) =>
        from.Known == Known.ModeAndDeadlines && SurelyLeaves(state, timer);

    /// <summary>The names of the old active states that become a new state.</summary>
    private List<string> OldStatesOf(StateNode state)
    {
        if (state.IsRoot)
        {
            return [RootName];
        }

        var renamings = names.Where(pair => pair.Value == state.Name && from.States.Contains(pair.Key));
        return [.. renamings.Select(pair => pair.Key)];
    }

    private List<OldTimer> TimersOf(List<string> oldStates)
    {
        // A mode with no name is in no state, and so no timer was ever set for it.
        if (from.Mode.Name == "")
        {
            return [];
        }

        return [.. oldStates.SelectMany(TimersOf)];
    }

    private IEnumerable<OldTimer> TimersOf(string oldState)
    {
        if (old is null)
        {
            return PendingTimersOf(oldState);
        }

        var state = oldState == RootName ? old.Root : old.Find(oldState);
        if (state is null)
        {
            return [];
        }

        return state.Timers.Select(timer => new OldTimer(timer.Type, TimerPairing.EffectOf(state, timer, map.NameOf)));
    }

    /// <summary>Without the old chart, a state's timers are known only by its pending deadlines.</summary>
    private IEnumerable<OldTimer> PendingTimersOf(string oldState) =>
        from.Deadlines
            .Where(deadline => (deadline.State ?? RootName) == oldState && IsNamedAsTimer(deadline))
            .Select(deadline => new OldTimer(deadline.Name, Effect: null));
}
