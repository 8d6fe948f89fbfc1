using Lifecycle.Charts;

namespace Lifecycle;

// Moving a lifecycle with no decision: from an earlier version, or by an operator's override.
internal abstract partial class BoundMachine
{
    /// <summary>Takes up a lifecycle of an earlier version.</summary>
    /// <param name="from">Where it stands.</param>
    /// <param name="version">The version that it stands in.</param>
    /// <param name="old">That version's rules, if they are known.</param>
    /// <param name="map">For a chart, the state mappings.</param>
    /// <param name="time">The time from which new deadlines count.</param>
    /// <exception cref="LifecycleException">The machine has no place for it.</exception>
    public Standing Adopt(Standing from, int version, BoundMachine? old, IReadOnlyDictionary<string, string> map, long time) => Explained(RefusalCodes.Held, () =>
        Machine is IChart chart ? chart.Adopt(from, (old?.Machine as IChart)?.Definition, map, time) : Move(from, Machine.Upgrade(new(version, from.Mode.Name, from.Mode.Data)), renames: true));

    /// <summary>Puts a lifecycle into a mode. The states that stay active keep their deadlines.</summary>
    /// <exception cref="LifecycleException">The machine has no such mode.</exception>
    public Standing Place(Standing from, string[] states, JsonData context, long time) => Explained(RefusalCodes.Invalid, () =>
        Machine is IChart chart ? chart.Place(from, states, context, time) : Move(from, new(0, string.Join(StateSet.Separator, states), context), renames: false));

    /// <param name="from">Where it stands.</param>
    /// <param name="to">The next mode.</param>
    /// <param name="renames">Whether the new state is the old one under another name.</param>
    protected abstract Standing Move(Standing from, StoredMode to, bool renames);

    private static Standing Explained(string code, Func<Standing> move)
    {
        try
        {
            return move();
        }
        catch (Exception error)
        {
            throw new LifecycleException(code, Text.Shorten(error is ArgumentException ? error.Message : $"{error.GetType().Name}: {error.Message}", 500));
        }
    }

    private sealed partial class Typed<TMode, TEvent, TCommand>
    {
        protected override Standing Move(Standing from, StoredMode to, bool renames)
        {
            var mode = to.Replacement is { } given ? (TMode)given
                : _modes.TryDecode(new(to.Name, to.Data), out var decoded) ? decoded
                : throw new ArgumentException($"It has no mode {Text.Quote(to.Name)}.{Text.Suggest(to.Name, _modes.KnownNames ?? [])}");
            var states = machine.ActiveStates(mode);
            var names = from.States.All.ToDictionary(state => state, state => renames && from.States.All.Length == 1 && states.All is [var only] ? only : state);
            return from.MoveTo(Store(_modes, mode), states, from.DeadlinesIn(states, names), names, machine.IsFinal(mode));
        }
    }
}
