using System.Collections.Immutable;
using System.Text.Json;
using System.Text.Json.Nodes;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Changes;

/// <summary>
/// Moves a lifecycle into other states with no transition, and so with no entry or exit action. What belongs to a state follows it:
/// deadlines keep their due time, and activities go on. A deadline that the lifecycle never had there is set anew.
/// </summary>
/// <param name="engine">The chart that it moves into.</param>
/// <param name="old">The chart that it stands in, if that is known.</param>
/// <param name="to">The states that it moves into.</param>
/// <param name="map">Finds any old state there.</param>
/// <param name="names">The name there of each state that it stands in.</param>
internal sealed class Relocation(ChartEngine engine, ChartDefinition? old, Configuration to, StateMap map, IReadOnlyDictionary<string, string> names)
{
    /// <summary>A context with the members that it lacks taken from the initial one, so that a new version's expressions find theirs.</summary>
    public static JsonData Filled(JsonData context, JsonData initial, bool ignoresCase)
    {
        if (context.IsEmpty || initial.IsEmpty || context.ToElement() is not { ValueKind: JsonValueKind.Object } own || initial.ToElement() is not { ValueKind: JsonValueKind.Object } defaults)
        {
            return context.IsEmpty ? initial : context;
        }

        var filled = JsonObject.Create(own, new() { PropertyNameCaseInsensitive = ignoresCase })!;
        var added = defaults.EnumerateObject().Count(member => filled.TryAdd(member.Name, JsonSerializer.SerializeToNode(member.Value)));
        return added == 0 ? context : JsonData.From(filled);
    }

    public Standing Move<TContext>(
        Standing from, TContext context, ChartMemory memory, long time, ChartModeCodec<TContext> codec)
    {
        memory = memory with { Activities = Activities(memory) };
        var mode = codec.Encode(new(to, context, memory.IsEmpty ? null : memory));
        return from.MoveTo(mode, to.States, Deadlines(from, context, memory, time), names, to.Ended);
    }

    private ImmutableSortedDictionary<string, long> Activities(ChartMemory memory) => ChartMemory.Empty.Activities.SetItems(
        memory.Activities.Select(running => (Id: Follow(running.Key), running.Value)).Where(one => one.Id is not null).Select(one => KeyValuePair.Create(one.Id!, one.Value)));

    private List<Deadline<Value>> Deadlines(Standing from, object? context, ChartMemory memory, long time)
    {
        List<Deadline<Value>> deadlines = [.. from.DeadlinesIn(to.States, names)];
        var step = new Macrostep(engine, to.Active, context, memory);
        foreach (var state in to.Active)
        {
            var owner = state.Parent is null ? null : state.Name;
            var sources = state.Parent is null ? [""] : names.Where(pair => pair.Value == owner && from.States.Contains(pair.Key)).Select(pair => pair.Key).ToList();
            var had = from.Mode.Name == "" ? [] : sources.SelectMany(source => TimersOf(source, from)).ToList();
            var pending = deadlines.FindAll(deadline => deadline.State == owner && had.Exists(timer => timer.Type == deadline.Name));
            deadlines.RemoveAll(pending.Contains);
            foreach (var ((_, type, set), earlier) in Pair(state, had))
            {
                var kept = pending.FindAll(deadline => deadline.Name == earlier);
                deadlines.AddRange(kept.Select(deadline => new Deadline<Value>(type, deadline.DueTicks, new(type), owner, 0)));

                // Without the old chart, a deadline that is not pending may be one that has fired already.
                var mayHaveFired = earlier is not null || (old is null && sources.Count > 0);
                var isMissing = kept.Count == 0 && (!mayHaveFired || (from.Known == Known.ModeAndDeadlines && SurelyLeaves(state, type)));

                // A delay may be computed from the context.
                step.Run(isMissing && from.Known != Known.States ? [set] : []);
            }
        }

        step.Deadlines.ForEach(change => DeadlineRules.Apply(deadlines, new(change.Name, change.Delay, new Value(change.Name)), change.AcrossStates ? null : change.State, time, 0));
        return deadlines;
    }

    private static IEnumerable<Transition> RulesOf(StateNode state, string type) => state.Transitions.Where(rule => rule.Matches(type, exactly: true));

    /// <summary>Such a deadline cannot have fired during this visit, so the lifecycle must not be left without it.</summary>
    private static bool SurelyLeaves(StateNode state, string type) =>
        RulesOf(state, type).All(rule => rule.Targets.Exists(target => target != state && !target.IsInside(state))) && RulesOf(state, type).Any(rule => rule.Guard is null);

    /// <summary>What a timer does, by which it is known again under another delay: where it leads, or else its actions.</summary>
    private static string EffectOf(StateNode state, string type, Func<string, string?> rename) => string.Join('\n', RulesOf(state, type).SelectMany(rule =>
        rule.Targets.Count > 0 ? rule.Targets.Select(target => rename(target.Name)) : rule.Actions.Select(action => $"\t{action.Label}")));

    /// <summary>Gives each of a state's timers the old one with the same delay, or else one with the same effect.</summary>
    private static IEnumerable<((string Key, string Type, ChartAction Set) Timer, string? Earlier)> Pair(StateNode state, List<(string Type, string? Effect)> had)
    {
        var same = state.Timers.ConvertAll(timer => had.Find(earlier => $"{earlier.Type}.".Contains($"after.{timer.Key}.", StringComparison.Ordinal)).Type);
        var rest = had.FindAll(earlier => !same.Contains(earlier.Type));

        // Without the old chart there is no effect to go by, so they pair only when there is no choice.
        var isOnlyChoice = rest.Count == 1 && same.Count(type => type is null) == 1;
        foreach (var (timer, sameDelay) in state.Timers.Zip(same))
        {
            var earlier = sameDelay ?? rest.Find(other => other.Effect is null ? isOnlyChoice : other.Effect == EffectOf(state, timer.Type, name => name)).Type;
            rest.RemoveAll(other => other.Type == earlier);
            yield return (timer, earlier);
        }
    }

    private IEnumerable<(string Type, string? Effect)> TimersOf(string name, Standing from) => old is not null
        ? (name == "" ? old.Root : old.Find(name)) is { } state ? state.Timers.Select(timer => (timer.Type, (string?)EffectOf(state, timer.Type, map.NameOf))) : []
        : from.Deadlines.Where(deadline => (deadline.State ?? "") == name && (deadline.Name.StartsWith("after.", StringComparison.Ordinal) || deadline.Name.StartsWith("xstate.after.", StringComparison.Ordinal)))
            .Select(deadline => (deadline.Name, (string?)null));

    /// <summary>The id of a running activity in the new states, or null if it has none. A default id is only a position, so the work must be the same too.</summary>
    private string? Follow(string id)
    {
        var active = engine.Chart.Activities.FindAll(one => to.Active.Contains(one.State));
        var (was, state) = old?.Activities.Find(one => one.Activity.Id == id) ?? default;
        return (active.Find(one => one.Activity.Id == id && (was is null || one.Activity.Work == was.Work)).Activity
            ?? active.Find(one => was is not null && one.Activity.Work == was.Work && one.State.Name == names.GetValueOrDefault(state.Name)).Activity)?.Id;
    }
}
