using System.Collections.Immutable;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Lifecycle.Charts;

/// <summary>
/// Moves a lifecycle into other states with no transition, and so with no entry or exit action. What belongs to a state follows it:
/// deadlines keep their due time, and activities go on. A deadline that the lifecycle never had there is set anew.
/// </summary>
/// <param name="engine">The chart that it moves into.</param>
/// <param name="old">The chart that it stands in, if that is known.</param>
/// <param name="to">The states that it moves into.</param>
/// <param name="names">The name there of each state that it stands in.</param>
internal sealed class Relocation(ChartEngine engine, ChartDefinition? old, Configuration to, IReadOnlyDictionary<string, string> names)
{
    /// <summary>A context with the members that it lacks taken from the initial one, so that a new version's expressions find theirs.</summary>
    public static JsonData Filled(JsonData context, JsonData initial)
    {
        if (context.IsEmpty || initial.IsEmpty || context.ToElement() is not { ValueKind: JsonValueKind.Object } own || initial.ToElement() is not { ValueKind: JsonValueKind.Object } defaults)
        {
            return context.IsEmpty ? initial : context;
        }

        var filled = JsonObject.Create(own)!;
        var added = defaults.EnumerateObject().Count(member => filled.TryAdd(member.Name, JsonSerializer.SerializeToNode(member.Value)));
        return added == 0 ? context : JsonData.From(filled);
    }

    public ImmutableSortedDictionary<string, long> Activities(ChartMemory memory) => ChartMemory.Empty.Activities.SetItems(
        memory.Activities.Select(running => (Id: Follow(running.Key), running.Value)).Where(one => one.Id is not null).Select(one => KeyValuePair.Create(one.Id!, one.Value)));

    public List<Deadline<Value>> Deadlines(Standing from, object? context, ChartMemory memory, long time)
    {
        List<Deadline<Value>> deadlines = [.. from.DeadlinesIn(to.States, names)];
        var step = new Macrostep(engine, to.Active, context, memory);
        foreach (var state in to.Active)
        {
            var owner = state.Parent is null ? null : state.Name;
            var sources = state.Parent is null ? [""] : names.Where(pair => pair.Value == owner && from.States.Contains(pair.Key)).Select(pair => pair.Key).ToList();
            var had = from.Mode.Name == "" ? [] : sources.SelectMany(source => TimersOf(source, from)).ToList();
            var pending = deadlines.FindAll(deadline => deadline.State == owner && had.Contains(deadline.Name));
            deadlines.RemoveAll(pending.Contains);
            foreach (var ((_, type, set), earlier) in Pair(state, had))
            {
                deadlines.AddRange(pending.Where(deadline => deadline.Name == earlier).Select(deadline => new Deadline<Value>(type, deadline.DueTicks, new(type), owner, 0)));
                // Without the old chart, a deadline that is not pending may be one that has fired already.
                step.Run(earlier is null && (old is not null || sources.Count == 0) ? [set] : []);
            }
        }

        step.Deadlines.ForEach(change => DeadlineRules.Apply(deadlines, new(change.Name, change.Delay, new Value(change.Name)), change.AcrossStates ? null : change.State, time, 0));
        return deadlines;
    }

    /// <summary>Gives each of a state's timers the old one with the same delay, and those that are left over to one another in order.</summary>
    private static IEnumerable<((string Key, string Type, ChartAction Set) Timer, string? Earlier)> Pair(StateNode state, List<string> had)
    {
        var same = state.Timers.ConvertAll(timer => had.Find(type => $"{type}.".Contains($"after.{timer.Key}.", StringComparison.Ordinal)));
        var rest = new Queue<string>(had.Except(same.OfType<string>()));
        return state.Timers.Zip(same.ConvertAll(earlier => earlier ?? (rest.TryDequeue(out var other) ? other : null)));
    }

    private IEnumerable<string> TimersOf(string state, Standing from) => old is not null
        ? ((state == "" ? old.Root : old.Find(state))?.Timers ?? []).Select(timer => timer.Type)
        : from.Deadlines.Where(deadline => (deadline.State ?? "") == state && (deadline.Name.StartsWith("after.", StringComparison.Ordinal) || deadline.Name.StartsWith("xstate.after.", StringComparison.Ordinal)))
            .Select(deadline => deadline.Name);

    /// <summary>The id of a running activity in the new states, or null if it has none.</summary>
    private string? Follow(string id)
    {
        var active = engine.Chart.Activities.FindAll(one => to.Active.Contains(one.State));
        var (was, state) = old?.Activities.Find(one => one.Activity.Id == id) ?? default;
        return (active.Find(one => one.Activity.Id == id).Activity
            ?? active.Find(one => was is not null && one.Activity.Work == was.Work && one.State.Name == names.GetValueOrDefault(state.Name)).Activity)?.Id;
    }
}
