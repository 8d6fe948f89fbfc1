using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Running;

/// <summary>
/// Chooses the transitions that an event enables in the active states, and settles conflicts between them.
/// </summary>
/// <param name="macrostep">The macrostep in progress.</param>
/// <param name="type">The event's type, or null to choose eventless transitions.</param>
internal sealed class Selection(Macrostep macrostep, string? type)
{
    private readonly List<Transition> _enabled = [];
    private readonly bool _isShielded = type is not null && macrostep.Chart.ShieldedEvents.Contains(type);

    /// <summary>Whether a state that had no rule for the event defers it.</summary>
    public bool Defers { get; private set; }

    /// <summary>The first guard that said no.</summary>
    public Guard? Refusing { get; private set; }

    public List<Move> Choose()
    {
        var chart = macrostep.Chart;
        if (chart.IsXState4 || (chart.Dialect == Dialect.XState && type is not null))
        {
            ChooseWithin(chart.Root);
        }
        else
        {
            ChooseFromLeaves();
        }

        if (_enabled.Count == 0)
        {
            return [];
        }

        if (chart.IsXState4)
        {
            var moves = _enabled.ConvertAll(transition => new Move(transition, Domain: null));
            return WithoutConflicts(moves, (a, b) => !new XState4Change(macrostep, [a, b]).IsPossible);
        }

        return WithoutConflicts(EnabledMoves(), static (a, b) => a.ConflictsWith(b));
    }

    /// <summary>Of two transitions that conflict, the one from deeper inside wins, and otherwise the earlier.</summary>
    private static List<Move> WithoutConflicts(List<Move> moves, Func<Move, Move, bool> conflict)
    {
        List<Move> kept = [];
        foreach (var move in moves)
        {
            var rivals = kept.FindAll(other => conflict(move, other));
            var beatsAllRivals = rivals.TrueForAll(rival => move.Transition.Source.IsInside(rival.Transition.Source));
            if (beatsAllRivals)
            {
                kept.RemoveAll(rivals.Contains);
                kept.Add(move);
            }
        }

        return kept;
    }

    /// <summary>XState asks a parent only if nothing inside it took the event.</summary>
    private bool ChooseWithin(StateNode state)
    {
        var isTakenInside = false;
        foreach (var child in macrostep.Active.ChildrenOf(state))
        {
            isTakenInside |= ChooseWithin(child);
        }

        if (isTakenInside)
        {
            return true;
        }

        return Ask(state);
    }

    /// <summary>
    /// SCXML goes up from each leaf, so one region may bring in a parent's rule although another region took the event.
    /// </summary>
    private void ChooseFromLeaves()
    {
        Dictionary<StateNode, bool> answers = [];
        foreach (var state in macrostep.Active.States)
        {
            if (state.IsLeaf)
            {
                AskUpwardsFrom(state, answers);
            }
        }
    }

    /// <summary>Asks a leaf and its ancestors until one takes the event. No state is asked twice.</summary>
    private void AskUpwardsFrom(StateNode leaf, Dictionary<StateNode, bool> answers)
    {
        foreach (var state in leaf.SelfAndAncestors)
        {
            if (!answers.TryGetValue(state, out var isTaken))
            {
                isTaken = Ask(state);
                answers[state] = isTaken;
            }

            if (isTaken)
            {
                return;
            }
        }
    }

    /// <summary>Returns whether a state takes the event, by enabling one of its rules or by deferring it.</summary>
    private bool Ask(StateNode state)
    {
        foreach (var transition in state.Transitions)
        {
            if (!IsTriggered(transition))
            {
                continue;
            }

            if (transition.Guard is null || macrostep.Passes(transition.Guard))
            {
                _enabled.Add(transition);
                return true;
            }

            Refusing ??= transition.Guard;
        }

        if (!IsDeferredBy(state))
        {
            return false;
        }

        Defers = true;
        return true;
    }

    private bool IsTriggered(Transition transition) =>
        type is null ? transition.IsEventless : transition.Matches(type, exactly: _isShielded);

    private bool IsDeferredBy(StateNode state) =>
        type is not null && !_isShielded && state.Defers.Exists(pattern => pattern.Matches(type));

    private List<Move> EnabledMoves()
    {
        var entry = new EntrySet(macrostep.PeekMemory, macrostep.Chart);
        var moves = new List<Move>(_enabled.Count);
        foreach (var transition in _enabled)
        {
            var domain = transition.HasTargets ? entry.DomainOf(transition) : null;
            moves.Add(new(transition, domain));
        }

        if (entry.UsedHistory)
        {
            macrostep.IsRepeatable = false;
        }

        return moves;
    }
}
