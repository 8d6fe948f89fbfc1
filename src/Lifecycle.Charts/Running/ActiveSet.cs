using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Running;

/// <summary>The active states while a step changes them, in document order.</summary>
internal sealed class ActiveSet(IEnumerable<StateNode> states)
{
    private static readonly Comparer<StateNode> DocumentOrder = Comparer<StateNode>.Create((a, b) => a.Order - b.Order);

    public List<StateNode> States { get; } = [.. states];

    public bool Contains(StateNode state) => States.BinarySearch(state, DocumentOrder) >= 0;

    public void Add(StateNode state) => States.Insert(~States.BinarySearch(state, DocumentOrder), state);

    public void Remove(StateNode state) => States.RemoveAt(States.BinarySearch(state, DocumentOrder));

    /// <summary>The active children of an active state.</summary>
    public IEnumerable<StateNode> ChildrenOf(StateNode state) =>
        state.IsParallel ? state.Children
        : States.BinarySearch(state, DocumentOrder) + 1 is var next && next < States.Count && States[next].Parent == state ? [States[next]]
        : [];

    /// <summary>Whether an active state has reached a final child, or for a parallel state whether all its regions have.</summary>
    public bool IsDone(StateNode state) =>
        Contains(state) && state.Kind switch
        {
            StateKind.Final => true,
            StateKind.Parallel => state.Children.TrueForAll(IsDone),
            _ => ChildrenOf(state).Any(child => child.Kind == StateKind.Final),
        };
}
