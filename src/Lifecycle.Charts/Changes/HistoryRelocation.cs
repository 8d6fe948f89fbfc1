using System.Collections.Immutable;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Changes;

/// <summary>Moves what a lifecycle's history states remember into a new chart, and says what cannot follow.</summary>
/// <param name="chart">The new chart.</param>
/// <param name="old">The old one, if it is known.</param>
/// <param name="map">Finds any old state in the new chart.</param>
internal sealed class HistoryRelocation(ChartDefinition chart, ChartDefinition? old, StateMap map)
{
    /// <summary>A sentence for each thing that was forgotten.</summary>
    public List<string> Losses { get; } = [];

    /// <summary>What each history state of the new chart remembers. One that is left out takes its default.</summary>
    public ImmutableSortedDictionary<string, string[]> Move(ImmutableSortedDictionary<string, string[]> memories)
    {
        var moved = ChartMemory.Empty.History;

        // Those that the mappings place come first, so that no other is taken to be one of their successors.
        foreach (var (name, remembered) in memories.OrderBy(memory => Mapped(memory.Key) is null))
        {
            var history = Mapped(name) ?? Inferred(name, remembered, taken: moved);
            if (history is null)
            {
                Lose(name, remembered, "since that history state has no place");
                continue;
            }

            var kept = Keep(name, remembered, history);
            if (kept.Length == 0)
            {
                continue;
            }

            if (!moved.TryGetValue(history.Name, out var earlier))
            {
                moved = moved.Add(history.Name, kept);
            }
            else if (!earlier.SequenceEqual(kept))
            {
                Lose(name, remembered, $"since {Text.Quote(history.Name)} takes the memory of another");
            }
        }

        return moved;
    }

    private static bool CanBeActiveTogether(StateNode one, StateNode other)
    {
        var nearestCommon = one.SelfAndAncestors.First(state => state == other || other.IsInside(state));
        return nearestCommon == one || nearestCommon == other || nearestCommon.IsParallel;
    }

    private StateNode? Mapped(string history) => map.Find(history) is { IsHistory: true } state ? state : null;

    /// <summary>
    /// A history state remembers where its parent was left, whatever it is called. So one that has no mapping is
    /// succeeded by a history state of its parent's successor.
    /// </summary>
    private StateNode? Inferred(string name, string[] remembered, ImmutableSortedDictionary<string, string[]> taken)
    {
        var free = ParentOf(name, remembered)?.Histories.FindAll(history => !taken.ContainsKey(history.Name)) ?? [];
        var kind = old?.Find(name)?.Kind;
        return free.Find(history => history.Kind == kind) ?? free.FirstOrDefault();
    }

    /// <summary>
    /// The successor of a history state's parent. One that has no place of its own follows its leaves: it is the
    /// nearest state with history that has them all, short of those that stand for its own ancestors.
    /// </summary>
    private StateNode? ParentOf(string history, string[] remembered)
    {
        if (map.AncestorsOf(history).ToList() is not [var parent, .. var above])
        {
            return chart.Root;
        }

        if (map.NameOf(parent) is { } successor)
        {
            return chart.Find(successor);
        }

        var places = (LeavesInside(parent) ?? remembered).Select(map.Find).OfType<StateNode>().ToList();
        var outer = above.ConvertAll(map.Find);
        return places.FirstOrDefault()?.AncestorsBelowRoot
            .TakeWhile(state => !outer.Contains(state))
            .FirstOrDefault(state => state.Histories.Count > 0 && places.TrueForAll(place => place.IsInside(state)));
    }

    private IEnumerable<string>? LeavesInside(string name)
    {
        if (old?.Find(name) is not { } parent)
        {
            return null;
        }

        var leaves = old.States.Where(state => state.IsLeaf && !state.IsHistory && state.IsInside(parent));
        return leaves.Select(state => state.Name);
    }

    /// <summary>
    /// The new names of the remembered states that a history state can return to. A shallow one may so come to
    /// remember a state below its parent's children, since that is where the mapping leads.
    /// </summary>
    private string[] Keep(string name, string[] remembered, StateNode history)
    {
        var parent = history.Parent!;
        var isMadeShallow = history.Kind == StateKind.ShallowHistory && old?.Find(name)?.Kind == StateKind.DeepHistory;
        List<StateNode> kept = [];
        foreach (var state in remembered.SelectMany(StandIns))
        {
            if (PlaceOf(state) is not { IsHistory: false } place || !place.IsInside(parent))
            {
                Lose(name, [state], $"which has no place inside {parent.Title}");
                continue;
            }

            if (isMadeShallow)
            {
                place = place.SelfAndAncestors.First(ancestor => ancestor.Parent == parent);
            }

            if (kept.Find(other => !CanBeActiveTogether(place, other)) is { } rival)
            {
                Lose(name, [state], $"whose place cannot be active beside {Text.Quote(rival.Name)}");
                continue;
            }

            kept.Add(place);
        }

        var innermost = kept.Where(state => !kept.Exists(other => other.IsInside(state)));
        return [.. innermost.Distinct().Order(StateNode.DocumentOrder).Select(state => state.Name)];
    }

    /// <summary>A remembered parent that has no place stands for the leaves that a return to it entered.</summary>
    private IEnumerable<string> StandIns(string name)
    {
        if (map.Find(name) is not null || old?.Find(name) is not { IsLeaf: false } parent)
        {
            return [name];
        }

        var entered = EntrySet.Of(parent, ChartMemory.Empty, old).States;
        return entered.Where(state => state.IsLeaf && state.IsInside(parent)).Select(state => state.Name);
    }

    /// <summary>A mapping of a state into itself is for when it was a leaf.</summary>
    private StateNode? PlaceOf(string name)
    {
        if (old?.Find(name) is { IsLeaf: false } && map.NameOf(name) is { } successor)
        {
            return chart.Find(successor);
        }

        return map.Find(name);
    }

    private void Lose(string history, string[] states, string why) =>
        Losses.Add($"The history {Text.Quote(history)} forgets {Text.Quote(string.Join(", ", states))}, {why}.");
}
