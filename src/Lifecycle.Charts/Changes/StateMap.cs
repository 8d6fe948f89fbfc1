using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Changes;

/// <summary>Finds the state of a new chart that stands for one of an old chart.</summary>
/// <param name="chart">The new chart.</param>
/// <param name="old">The old one, if it is known.</param>
/// <param name="map">The mappings that were given. A parent's holds for its descendants.</param>
internal sealed class StateMap(ChartDefinition chart, ChartDefinition? old, IReadOnlyDictionary<string, string> map)
{
    public StateNode? Find(string name)
    {
        if (map.TryGetValue(name, out var mapped))
        {
            return chart.Find(mapped);
        }

        foreach (var ancestor in AncestorsOf(name))
        {
            // A mapping of a state into itself is for when it was a leaf, and says nothing of the children that it has got since.
            if (map.TryGetValue(ancestor, out mapped) && chart.Find(mapped) is { } target && !(LeadsInside(ancestor, target) && chart.Find(name) is not null))
            {
                // A child that the new parent lacks does not fall to its initial child, which would be a reset.
                return target.IsLeaf ? target : chart.Find(chart.Dialect == Dialect.Scxml ? name : mapped + name[Math.Min(name.Length, ancestor.Length)..]);
            }
        }

        return chart.Find(name);
    }

    /// <summary>The new name of an old state as a rule's target. One that was mapped into itself keeps its name.</summary>
    public string? NameOf(string name) => Find(name) is { } target ? LeadsInside(name, target) ? name : target.Name : null;

    /// <summary>The states to be in for some old leaves.</summary>
    /// <exception cref="ArgumentException">One has no place.</exception>
    public string[] Targets(string[] leaves)
    {
        var targets = Array.ConvertAll(leaves, leaf => Find(leaf) switch
        {
            null or { IsHistory: true } => throw new ArgumentException($"It has no state {Text.Quote(leaf)}, and no mapping for it."),
            { IsLeaf: false } parent when !map.ContainsKey(leaf) =>
                throw new ArgumentException($"{Text.Quote(leaf)} has children there. Map it to one of them, such as {Text.Quote(parent.Children[0].Name)}."),
            var state => state,
        });
        return [.. targets.Where(state => !Array.Exists(targets, other => other.IsInside(state))).Select(state => state.Name).Distinct()];
    }

    /// <summary>The new name of each old active state. A parent with no place of its own follows its child.</summary>
    public Dictionary<string, string> Names(StateSet states)
    {
        var names = states.All.Where(name => Find(name) is not null).ToDictionary(name => name, name => KeepsItsWork(name) ? name : Find(name)!.Name);
        foreach (var leaf in states.Leaves)
        {
            foreach (var (ancestor, above) in AncestorsOf(leaf).Zip(Find(leaf)?.SelfAndAncestors.Skip(1).SkipLast(1) ?? []))
            {
                _ = !names.ContainsValue(above.Name) && names.TryAdd(ancestor, above.Name);
            }
        }

        return names;
    }

    /// <summary>What each history state remembers, in the new names. A memory that no longer fits is forgotten, so its default holds.</summary>
    public IEnumerable<KeyValuePair<string, string[]>> History(ChartMemory memory)
    {
        foreach (var (name, remembered) in memory.History)
        {
            var states = Array.ConvertAll(remembered, Find);
            if (Find(name) is { IsHistory: true, Parent: var parent } history
                && Array.TrueForAll(states, state => state is { IsHistory: false } && (history.Kind == StateKind.DeepHistory ? state.IsInside(parent) : state.Parent == parent)))
            {
                yield return new(history.Name, [.. states.Select(state => state!.Name).Distinct()]);
            }
        }
    }

    private bool LeadsInside(string name, StateNode target) => chart.Find(name) is { } same && target.IsInside(same);

    /// <summary>Whether a state that is mapped into itself stays the owner of its deadlines and activities, which may have moved to the child.</summary>
    private bool KeepsItsWork(string name) => LeadsInside(name, Find(name)!) && chart.Find(name) is { } same
        && (old?.Find(name) is { IsLeaf: false } || same.Timers.Count > 0 || chart.Activities.Exists(one => one.State == same));

    /// <summary>Nearest first.</summary>
    private IEnumerable<string> AncestorsOf(string name) =>
        old?.Find(name)?.SelfAndAncestors.Skip(1).SkipLast(1).Select(state => state.Name) ?? Configuration.Paths(name).Reverse().Skip(1);
}
