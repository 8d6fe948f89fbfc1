using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Running;

/// <summary>The active states while a macrostep changes them, in document order.</summary>
internal sealed class ActiveSet(IEnumerable<StateNode> states)
{
    public List<StateNode> States { get; } = [.. states];

    public bool Contains(StateNode state) => Search(state) >= 0;

    public void Add(StateNode state) => States.Insert(~Search(state), state);

    public void Remove(StateNode state) => States.RemoveAt(Search(state));

    public string[] SortedLeafNames() =>
        [.. States.Where(state => state.IsLeaf).Select(state => state.Name).Order(StringComparer.Ordinal)];

    /// <summary>The active children of an active state.</summary>
    public IEnumerable<StateNode> ChildrenOf(StateNode state)
    {
        if (state.IsParallel)
        {
            return state.Children;
        }

        // In document order, a state's one active child comes right after it.
        var next = Search(state) + 1;
        if (next < States.Count && States[next].Parent == state)
        {
            return [States[next]];
        }

        return [];
    }

    /// <summary>What a history state would remember if its parent were left now.</summary>
    public IEnumerable<StateNode> ToRemember(StateNode history)
    {
        var isDeep = history.Kind == StateKind.DeepHistory;
        var parent = history.Parent;
        return States.Where(state => isDeep ? state.IsLeaf && state.IsInside(parent) : state.Parent == parent);
    }

    /// <summary>
    /// Whether an active state has reached a final child, or for a parallel state whether all its regions have.
    /// </summary>
    public bool IsDone(StateNode state)
    {
        if (!Contains(state))
        {
            return false;
        }

        return state.Kind switch
        {
            StateKind.Final => true,
            StateKind.Parallel => state.Children.TrueForAll(IsDone),
            _ => ChildrenOf(state).Any(child => child.Kind == StateKind.Final),
        };
    }

    /// <summary>The index of an active state, or for any other the complement of the index where it belongs.</summary>
    private int Search(StateNode state) => States.BinarySearch(state, StateNode.DocumentOrder);
}
