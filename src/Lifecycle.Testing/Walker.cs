using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Testing;

/// <summary>
/// One walk, breadth first, over the places that a machine can reach: its modes with their deadlines.
/// </summary>
internal sealed class Walker<TMode, TEvent, TCommand>(
    Machine<TMode, TEvent, TCommand> machine,
    TEvent[] events,
    Func<Step<TMode, TEvent, TCommand>, bool> invariant,
    Policy<TMode>? policy)
    where TMode : notnull
    where TEvent : notnull
    where TCommand : notnull
{
    private readonly OrderedDictionary<ByContents<TMode>, TMode> _modes = [];
    private readonly HashSet<ByContents<(TMode, PendingEvent[])>> _seen = [];
    private readonly Queue<Place> _open = [];

    public Exploration<TMode, TEvent> Run(int maxModes)
    {
        var start = machine.Apply(machine.InitialMode, machine.Start());
        var broken = Arrive(from: null, default!, start, deadlines: []);
        while (broken is null && _seen.Count <= maxModes && _open.Count > 0)
        {
            var place = _open.Dequeue();
            broken = TryEveryMove(place);
        }

        return broken ?? new([.. _modes.Values], complete: _open.Count == 0, counterexample: null, "", error: null);
    }

    /// <summary>
    /// Each event that can come next, sent or a deadline's, with the deadlines that are then pending.
    /// </summary>
    private IEnumerable<(TEvent Event, List<Deadline<TEvent>> Deadlines)> MovesFrom(Place place)
    {
        foreach (var e in events)
        {
            yield return (e, [.. place.Deadlines]);
        }

        foreach (var (index, fired) in place.Deadlines.Index())
        {
            List<Deadline<TEvent>> others = [.. place.Deadlines];
            others.RemoveAt(index);
            yield return (fired.Event, others);
        }
    }

    /// <summary>Returns the finding if a move from a place breaks the invariant, and otherwise null.</summary>
    private Exploration<TMode, TEvent>? TryEveryMove(Place place)
    {
        foreach (var (e, deadlines) in MovesFrom(place))
        {
            var broken = TryMove(place, e, deadlines);
            if (broken is not null)
            {
                return broken;
            }
        }

        return null;
    }

    private Exploration<TMode, TEvent>? TryMove(Place from, TEvent e, List<Deadline<TEvent>> deadlines)
    {
        Step<TMode, TEvent, TCommand> step;
        try
        {
            step = machine.Step(from.Step.To, e, policy);
        }
        catch (Exception error)
        {
            var story = $"{from.Story()}\n  {e}: threw {error.GetType().Name}: {error.Message}";
            return Broken([.. from.Events(), e], story, error);
        }

        return Arrive(from, e, step, deadlines);
    }

    /// <summary>Notes where a step led. Returns the finding if it breaks the invariant, and otherwise null.</summary>
    private Exploration<TMode, TEvent>? Arrive(
        Place? from, TEvent e, Step<TMode, TEvent, TCommand> step, List<Deadline<TEvent>> deadlines)
    {
        DeadlineRules.Follow(deadlines, machine, step, now: 0, chain: 0);
        var place = new Place(from, e, step, deadlines);
        _modes.TryAdd(new(step.To), step.To);
        var isNew = _seen.Add(KeyOf(place));
        if (isNew)
        {
            _open.Enqueue(place);
        }

        if (invariant(step))
        {
            return null;
        }

        return Broken([.. place.Events()], place.Story(), error: null);
    }

    /// <summary>What tells places apart. Any deadline may fire next, so their times and order do not count.</summary>
    private static ByContents<(TMode, PendingEvent[])> KeyOf(Place place)
    {
        var pending = place.Deadlines
            .Select(deadline => new PendingEvent(deadline.Name, deadline.State, deadline.Event))
            .OrderBy(one => one.Name, StringComparer.Ordinal)
            .ThenBy(one => ContentHash.Of(one));
        return new((place.Step.To, [.. pending]));
    }

    private Exploration<TMode, TEvent> Broken(IReadOnlyList<TEvent> counterexample, string story, Exception? error) =>
        new([.. _modes.Values], complete: false, counterexample, story, error);

    private sealed record PendingEvent(string Name, string? State, TEvent Event);

    /// <summary>A mode with its pending deadlines, and the way by which the walk came there.</summary>
    private sealed record Place(
        Place? Before, TEvent Event, Step<TMode, TEvent, TCommand> Step, List<Deadline<TEvent>> Deadlines)
    {
        /// <summary>The events that lead here from the start.</summary>
        public IEnumerable<TEvent> Events() => Path().Select(place => place.Event);

        /// <summary>The way here, with a line for the start and one for each step.</summary>
        public string Story()
        {
            var path = Path();
            var startMode = path.TryPeek(out var first) ? first.Step.From : Step.To;
            var steps = path.Select(place => $"\n  {place.Event}: {place.Step}");
            return $"  start: {startMode}{string.Concat(steps)}";
        }

        /// <summary>The places after the start, up to this one.</summary>
        private Stack<Place> Path()
        {
            Stack<Place> path = [];
            for (var place = this; place.Before is not null; place = place.Before)
            {
                path.Push(place);
            }

            return path;
        }
    }
}
