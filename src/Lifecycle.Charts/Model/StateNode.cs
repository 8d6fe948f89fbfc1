using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Model;

internal enum StateKind
{
    /// <summary>A leaf, or a parent with one active child at a time.</summary>
    Plain,
    Parallel,
    Final,
    ShallowHistory,
    DeepHistory,
}

/// <summary>
/// One state of a chart.
/// Readers and the builder fill it in; after <see cref="ChartDefinition.Finish"/> it never changes.
/// </summary>
/// <param name="parent">Null for the root, which stands for the chart itself.</param>
/// <param name="key">Its name among its siblings.</param>
/// <param name="name">Its name in the whole chart: a dotted path, or SCXML's id.</param>
/// <param name="line">Where it stands in its file, or 0.</param>
internal sealed class StateNode(StateNode? parent, string key, string name, int line)
{
    /// <summary>Sorts states by their <see cref="Order"/>.</summary>
    public static readonly Comparer<StateNode> DocumentOrder = Comparer<StateNode>.Create((a, b) => a.Order - b.Order);

    public StateNode? Parent => parent;

    public string Key => key;

    public string Name => name;

    public int Line => line;

    public int Depth { get; } = parent is null ? 0 : parent.Depth + 1;

    public StateKind Kind { get; set; }

    /// <summary>The children that can be active, in document order.</summary>
    public List<StateNode> Children { get; } = [];

    public List<StateNode> Histories { get; } = [];

    /// <summary>
    /// For a parent, the way to its initial child. For a history state, the way to take when nothing is remembered.
    /// </summary>
    public Transition? Initial { get; set; }

    /// <summary>In order of priority.</summary>
    public List<Transition> Transitions { get; } = [];

    public List<ChartAction> Entry { get; } = [];

    public List<ChartAction> Exit { get; } = [];

    /// <summary>The deadlines of its delayed transitions.</summary>
    public List<StateTimer> Timers { get; } = [];

    public List<EventPattern> Defers { get; } = [];

    /// <summary>The type of the event that is raised when it completes.</summary>
    public string DoneEvent { get; set; } = $"done.state.{name}";

    /// <summary>For a final state, the data of its parent's completion event.</summary>
    public Func<Macrostep, JsonData>? Output { get; set; }

    /// <summary>Its place in document order, parents before children.</summary>
    public int Order { get; set; }

    /// <summary>The <see cref="Order"/> of its last descendant.</summary>
    public int LastOrder { get; set; }

    public bool IsRoot => parent is null;

    public bool IsHistory => Kind is StateKind.ShallowHistory or StateKind.DeepHistory;

    public bool IsLeaf => Children.Count == 0;

    public bool IsParallel => Kind == StateKind.Parallel;

    public bool IsCompound => Kind == StateKind.Plain && !IsLeaf;

    /// <summary>How a message refers to it.</summary>
    public string Title => IsRoot ? "the chart" : $"state {Text.Quote(name)}";

    public IEnumerable<StateNode> SelfAndAncestors
    {
        get
        {
            for (var state = this; state is not null; state = state.Parent)
            {
                yield return state;
            }
        }
    }

    /// <summary>Its ancestors without the root, nearest first.</summary>
    public IEnumerable<StateNode> AncestorsBelowRoot => SelfAndAncestors.Skip(1).SkipLast(1);

    /// <summary>
    /// Adds an entry action that sets the deadline of a delayed transition.
    /// The deadline is named after its event, and ends with the state.
    /// </summary>
    public void AddTimer(string key, string type, Func<Macrostep, TimeSpan> delay)
    {
        var set = new ChartAction(Label: null, macrostep => SetDeadline(macrostep, type, delay(macrostep)));
        Entry.Add(set);
        Timers.Add(new(key, type, set));
    }

    /// <summary>Whether it is a proper descendant. Every state is inside null.</summary>
    public bool IsInside(StateNode? other) => other is null || (Order > other.Order && Order <= other.LastOrder);

    private void SetDeadline(Macrostep macrostep, string type, TimeSpan delay) =>
        macrostep.Schedule(new(type, delay, new ChartEvent(type)) { State = name, AcrossStates = IsRoot });
}
