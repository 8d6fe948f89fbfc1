using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Running;

/// <summary>A transition that is to be taken, with the state whose descendants it leaves.</summary>
internal readonly record struct Move(Transition Transition, StateNode? Domain)
{
    public bool Leaves(StateNode state) => Transition.Targets.Count > 0 && state.IsInside(Domain);
}

/// <summary>Chooses the transitions that an event enables in the active states, and settles conflicts between them.</summary>
/// <param name="step">The step in progress.</param>
/// <param name="type">The event's type, or null to choose eventless transitions.</param>
internal sealed class Selection(Macrostep step, string? type)
{
    private readonly List<Transition> _enabled = [];
    private readonly bool _shielded = type is not null && step.Chart.ShieldedEvents.Contains(type);

    /// <summary>Whether a state that had no rule for the event defers it.</summary>
    public bool Defers { get; private set; }

    /// <summary>The first guard that said no.</summary>
    public Guard? Refusing { get; private set; }

    public List<Move> Choose()
    {
        if (step.Chart.Dialect == Dialect.XState && type is not null)
        {
            ChooseWithin(step.Chart.Root);
        }
        else
        {
            ChooseFromLeaves();
        }

        if (_enabled.Count == 0)
        {
            return [];
        }

        var entry = new EntrySet(step.PeekMemory, step.Chart);
        var moves = WithoutConflicts(_enabled.ConvertAll(transition => new Move(transition, transition.Targets.Count == 0 ? null : entry.DomainOf(transition))));
        step.IsRepeatable &= !entry.UsedHistory;
        return moves;
    }

    /// <summary>XState asks a parent only if nothing inside it took the event.</summary>
    private bool ChooseWithin(StateNode state)
    {
        var taken = false;
        foreach (var child in step.Active.ChildrenOf(state))
        {
            taken |= ChooseWithin(child);
        }

        return taken || Try(state);
    }

    /// <summary>SCXML goes up from each leaf, so one region may bring in a parent's rule although another region took the event.</summary>
    private void ChooseFromLeaves()
    {
        Dictionary<StateNode, bool> asked = [];
        foreach (var leaf in step.Active.States.Where(state => state.IsLeaf))
        {
            _ = leaf.SelfAndAncestors.Any(state => asked.TryGetValue(state, out var taken) ? taken : asked[state] = Try(state));
        }
    }

    private bool Try(StateNode state)
    {
        foreach (var transition in state.Transitions)
        {
            if (type is null ? transition.IsEventless : transition.Matches(type, _shielded))
            {
                if (transition.Guard is not { } guard || step.Passes(guard))
                {
                    _enabled.Add(transition);
                    return true;
                }

                Refusing ??= guard;
            }
        }

        var defers = type is not null && !_shielded && state.Defers.Exists(pattern => pattern.Matches(type));
        Defers |= defers;
        return defers;
    }

    /// <summary>Of two transitions that would leave the same state, the one from deeper inside wins, and otherwise the earlier.</summary>
    private static List<Move> WithoutConflicts(List<Move> moves)
    {
        List<Move> kept = [];
        foreach (var move in moves)
        {
            var rivals = kept.FindAll(other => Conflict(move, other));
            if (rivals.TrueForAll(rival => move.Transition.Source.IsInside(rival.Transition.Source)))
            {
                kept.RemoveAll(rivals.Contains);
                kept.Add(move);
            }
        }

        return kept;
    }

    // A domain is active, so unless it is a leaf it has active descendants, and two exit sets meet when one domain holds the other.
    private static bool Conflict(Move a, Move b) =>
        a.Transition.Targets.Count > 0 && b.Transition.Targets.Count > 0 && a.Domain is not { IsLeaf: true } && b.Domain is not { IsLeaf: true }
        && (a.Domain is null || b.Domain is null || a.Domain == b.Domain || a.Domain.IsInside(b.Domain) || b.Domain.IsInside(a.Domain));
}
