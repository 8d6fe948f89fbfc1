using System.Collections.Immutable;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Machines;

namespace Lifecycle.Charts.Changes;

/// <summary>
/// Moves a lifecycle into other states with no transition, and so with no entry or exit action. What belongs to a state
/// follows it: activities go on, and <see cref="DeadlineRelocation"/> moves the deadlines.
/// </summary>
/// <param name="engine">The chart that it moves into.</param>
/// <param name="old">The chart that it stands in, if that is known.</param>
/// <param name="to">The states that it moves into.</param>
/// <param name="map">Finds any old state there.</param>
/// <param name="names">The name there of each state that it stands in.</param>
internal sealed class Relocation(
    ChartEngine engine,
    ChartDefinition? old,
    Configuration to,
    StateMap map,
    IReadOnlyDictionary<string, string> names)
{
    public Standing Move<TContext>(
        Standing from, TContext context, ChartMemory memory, long time, ChartModeCodec<TContext> codec)
    {
        memory = memory with { Activities = MoveActivities(memory) };
        var mode = codec.Encode(new(to, context, memory.NullIfEmpty()));

        var macrostep = new Macrostep(engine, to.Active, context, memory);
        var deadlines = new DeadlineRelocation(from, old, map, names).MoveTo(to, macrostep, time);
        return from.MoveTo(mode, to.States, deadlines, names, to.Ended);
    }

    /// <summary>The visit of each activity that goes on, under its new id.</summary>
    private ImmutableSortedDictionary<string, long> MoveActivities(ChartMemory memory)
    {
        var moved = ChartMemory.Empty.Activities;
        foreach (var (id, visit) in memory.Activities)
        {
            if (SuccessorOf(id) is { } successor)
            {
                moved = moved.SetItem(successor.Id, visit);
            }
        }

        return moved;
    }

    /// <summary>What a running activity is in the new states, or null if they have none for it.</summary>
    private Activity? SuccessorOf(string id)
    {
        var candidates = engine.Chart.Activities.FindAll(one => to.Active.Contains(one.State));
        var earlier = old?.Activities.Find(one => one.Activity.Id == id);
        if (earlier is not { Activity: { } oldActivity, State: { } oldState })
        {
            return candidates.Find(one => one.Activity.Id == id).Activity;
        }

        // A default id is only a position, so the work must be the same too.
        var sameWork = candidates.FindAll(one => one.Activity.Work == oldActivity.Work);
        var newStateName = names.GetValueOrDefault(oldState.Name);
        return sameWork.Find(one => one.Activity.Id == id).Activity
            ?? sameWork.Find(one => one.State.Name == newStateName).Activity;
    }
}
