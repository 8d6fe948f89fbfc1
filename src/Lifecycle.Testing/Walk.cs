using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Testing;

/// <summary>Walks over every mode that a machine can reach.</summary>
public static class Walk
{
    /// <summary>
    /// Tries every order of some events, breadth first, and checks an invariant at each step. Any pending deadline may
    /// fire at any point, whatever its delay. A machine that throws breaks the invariant too.
    /// </summary>
    /// <param name="machine">The machine.</param>
    /// <param name="events">The events that can be sent.</param>
    /// <param name="invariant">Must hold for every step, the start included. It can look at the modes and the commands.</param>
    /// <param name="policy">Checks each change of state.</param>
    /// <param name="maxModes">Where to give up, since a mode with a counter has no end of values.</param>
    public static Exploration<TMode, TEvent> Explore<TMode, TEvent, TCommand>(
        this Machine<TMode, TEvent, TCommand> machine, IEnumerable<TEvent> events, Func<Step<TMode, TEvent, TCommand>, bool> invariant,
        Policy<TMode>? policy = null, int maxModes = 100_000)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        ArgumentNullException.ThrowIfNull(machine);
        ArgumentNullException.ThrowIfNull(invariant);
        return new Walker<TMode, TEvent, TCommand>(machine, [.. events], invariant, policy).Run(maxModes);
    }

    private sealed class Walker<TMode, TEvent, TCommand>(
        Machine<TMode, TEvent, TCommand> machine, TEvent[] events, Func<Step<TMode, TEvent, TCommand>, bool> invariant, Policy<TMode>? policy)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        private readonly OrderedDictionary<ByContents<TMode>, TMode> _modes = [];
        private readonly HashSet<ByContents<(TMode, PendingEvent[])>> _seen = [];
        private readonly Queue<Place> _open = [];

        public Exploration<TMode, TEvent> Run(int maxModes)
        {
            if (Arrive(null, default!, machine.Apply(machine.InitialMode, machine.Start()), []) is { } atStart)
            {
                return atStart;
            }

            while (_seen.Count <= maxModes && _open.TryDequeue(out var place))
            {
                var moves = events.Select(e => (e, place.Deadlines.ToList()))
                    .Concat(place.Deadlines.Select((fired, i) => (fired.Event, place.Deadlines.Where((_, other) => other != i).ToList())));
                foreach (var (e, deadlines) in moves)
                {
                    if (Try(place, e, deadlines) is { } broken)
                    {
                        return broken;
                    }
                }
            }

            return new([.. _modes.Values], _open.Count == 0, null, "", null);
        }

        private Exploration<TMode, TEvent>? Try(Place from, TEvent e, List<Deadline<TEvent>> deadlines)
        {
            Step<TMode, TEvent, TCommand> step;
            try
            {
                step = machine.Step(from.Step.To, e, policy);
            }
            catch (Exception error)
            {
                return new([.. _modes.Values], false, [.. from.Path.Select(p => p.Event), e], $"{from.Story}\n  {e}: threw {error.GetType().Name}: {error.Message}", error);
            }

            return Arrive(from, e, step, deadlines);
        }

        private Exploration<TMode, TEvent>? Arrive(Place? from, TEvent e, Step<TMode, TEvent, TCommand> step, List<Deadline<TEvent>> deadlines)
        {
            DeadlineRules.Follow(deadlines, machine, step, 0, 0);
            var place = new Place(from, e, step, deadlines);
            _modes.TryAdd(new(step.To), step.To);
            var pending = deadlines
                .Select(deadline => new PendingEvent(deadline.Name, deadline.State, deadline.Event))
                .OrderBy(one => one.Name, StringComparer.Ordinal)
                .ThenBy(one => ContentHash.Of(one));
            if (_seen.Add(new((step.To, [.. pending]))))
            {
                _open.Enqueue(place);
            }

            return invariant(step) ? null : new([.. _modes.Values], false, [.. place.Path.Select(p => p.Event)], place.Story, null);
        }

        private sealed record PendingEvent(string Name, string? State, TEvent Event);

        private sealed record Place(Place? Before, TEvent Event, Step<TMode, TEvent, TCommand> Step, List<Deadline<TEvent>> Deadlines)
        {
            /// <summary>The places after the start, up to this one.</summary>
            public Stack<Place> Path
            {
                get
                {
                    Stack<Place> path = [];
                    for (var place = this; place.Before is not null; place = place.Before)
                    {
                        path.Push(place);
                    }

                    return path;
                }
            }

            public string Story => $"  start: {(Path.TryPeek(out var first) ? first.Step.From : Step.To)}{string.Concat(Path.Select(place => $"\n  {place.Event}: {place.Step}"))}";
        }
    }
}
