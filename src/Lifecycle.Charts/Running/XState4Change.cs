using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Running;

/// <summary>
/// The states that some transitions leave and enter in XState 4. It has no domains. The targets become active, whatever
/// they leave open stays as it is, and only the difference is left and entered, with any state that is restarted.
/// </summary>
internal sealed class XState4Change
{
    private readonly Macrostep _macrostep;
    private readonly List<StateNode> _restarted;

    // The targets with their ancestors and initial descendants, and in the end all the next active states.
    private readonly SortedSet<StateNode> _next = new(StateNode.DocumentOrder);

    public XState4Change(Macrostep macrostep, List<Move> moves)
    {
        _macrostep = macrostep;
        _restarted = [.. moves.Select(move => move.Transition.Restarted).OfType<StateNode>()];
        foreach (var move in moves)
        {
            move.Transition.Targets.ForEach(AddTarget);
        }
    }

    /// <summary>False if the transitions lead to two children of a state that is in one at a time.</summary>
    public bool IsPossible => !_next.Any(state => state.IsCompound && state.Children.Count(_next.Contains) > 1);

    private ActiveSet Active => _macrostep.Active;

    /// <summary>Each in the order in which it is done.</summary>
    public (List<StateNode> Left, List<StateNode> Entered) LeftAndEntered()
    {
        Complete(_macrostep.Chart.Root);
        var left = Active.States.FindAll(state => !_next.Contains(state) || IsRestarted(state));
        left.Reverse();
        return (left, [.. _next.Where(state => !Active.Contains(state) || IsRestarted(state))]);
    }

    private bool IsRestarted(StateNode state) => _restarted.Exists(above => state == above || state.IsInside(above));

    private void AddTarget(StateNode target)
    {
        if (target.IsHistory)
        {
            AddHistory(target);
            return;
        }

        _next.UnionWith(target.SelfAndAncestors);
        var starts = target.IsCompound ? target.Initial!.Targets : target.Children;
        starts.ForEach(AddTarget);
    }

    /// <summary>While its parent is active, a history state leads to where that stands.</summary>
    private void AddHistory(StateNode history)
    {
        _macrostep.IsRepeatable = false;
        var remembered = Active.Contains(history.Parent!)
            ? Active.ToRemember(history)
            : new EntrySet(_macrostep.PeekMemory, _macrostep.Chart).Remembered(history);
        if (remembered is null)
        {
            history.Initial!.Targets.ForEach(AddTarget);
            return;
        }

        _next.UnionWith(remembered.SelectMany(state => state.SelfAndAncestors));
    }

    /// <summary>Adds a state, and below it whatever no target has settled.</summary>
    private void Complete(StateNode state)
    {
        _next.Add(state);
        if (state.IsCompound && !state.Children.Exists(_next.Contains))
        {
            if (Active.Contains(state))
            {
                _next.UnionWith(Active.ChildrenOf(state));
            }
            else
            {
                AddTarget(state);
            }
        }

        var children = state.IsParallel ? state.Children : state.Children.FindAll(_next.Contains);
        children.ForEach(Complete);
    }
}
