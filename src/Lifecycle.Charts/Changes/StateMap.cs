using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Changes;

/// <summary>Finds the state of a new chart that stands for one of an old chart.</summary>
/// <param name="chart">The new chart.</param>
/// <param name="old">The old one, if it is known.</param>
/// <param name="map">The mappings that were given. Mapping a parent maps its descendants too.</param>
internal sealed class StateMap(ChartDefinition chart, ChartDefinition? old, IReadOnlyDictionary<string, string> map)
{
    public StateNode? Find(string name)
    {
        if (map.TryGetValue(name, out var mapped))
        {
            return chart.Find(mapped);
        }

        var namesake = chart.Find(name);
        foreach (var ancestor in AncestorsOf(name))
        {
            if (!map.TryGetValue(ancestor, out mapped) || chart.Find(mapped) is not { } target)
            {
                continue;
            }

            // A mapping of a state into itself is for when it was a leaf,
            // and says nothing of the children that it has got since.
            if (namesake is not null && LeadsInside(ancestor, target))
            {
                continue;
            }

            return FindBelow(target, name, ancestor);
        }

        return namesake;
    }

    /// <summary>
    /// The new name of an old state as a rule's target. One that was mapped into itself keeps its name.
    /// </summary>
    public string? NameOf(string name)
    {
        if (Find(name) is not { } target)
        {
            return null;
        }

        return LeadsInside(name, target) ? name : target.Name;
    }

    /// <summary>The states to be in for some old leaves.</summary>
    /// <exception cref="ArgumentException">One has no place.</exception>
    public string[] Targets(string[] leaves)
    {
        var targets = Array.ConvertAll(leaves, TargetOf);
        var innermost = targets.Where(state => !Array.Exists(targets, other => other.IsInside(state)));
        return [.. innermost.Select(state => state.Name).Distinct()];
    }

    /// <summary>The new name of each old active state. A parent with no place of its own follows its child.</summary>
    public Dictionary<string, string> Names(StateSet states)
    {
        Dictionary<string, string> names = [];
        foreach (var name in states.All)
        {
            if (Find(name) is { } target)
            {
                names.Add(name, KeepsItsWork(name, target) ? name : target.Name);
            }
        }

        foreach (var leaf in states.Leaves)
        {
            NameAncestorsAfter(leaf, names);
        }

        return names;
    }

    /// <summary>Nearest first. For a state that the old chart cannot give, they are what its path gives.</summary>
    public IEnumerable<string> AncestorsOf(string name)
    {
        if (old?.Find(name) is { } state)
        {
            return state.AncestorsBelowRoot.Select(ancestor => ancestor.Name);
        }

        return Configuration.Paths(name).Reverse().Skip(1);
    }

    /// <summary>
    /// Finds an old state whose ancestor is mapped to a target. A child that the new parent lacks does not fall to its
    /// initial child, which would be a reset.
    /// </summary>
    private StateNode? FindBelow(StateNode target, string name, string ancestor)
    {
        if (target.IsLeaf)
        {
            return target;
        }

        // SCXML's ids are not paths, so a state keeps its name under a new parent.
        if (chart.Dialect == Dialect.Scxml)
        {
            return chart.Find(name);
        }

        var pathBelowAncestor = name[Math.Min(name.Length, ancestor.Length)..];
        return chart.Find(target.Name + pathBelowAncestor);
    }

    private StateNode TargetOf(string leaf)
    {
        if (Find(leaf) is not { IsHistory: false } target)
        {
            throw new ArgumentException($"It has no state {Text.Quote(leaf)}, and no mapping for it.");
        }

        if (!target.IsLeaf && !map.ContainsKey(leaf))
        {
            throw new ArgumentException(
                $"{Text.Quote(leaf)} has children there. "
                + $"Map it to one of them, such as {Text.Quote(target.Children[0].Name)}.");
        }

        return target;
    }

    /// <summary>Gives each nameless ancestor of a leaf the state that is as far above the leaf's new place.</summary>
    private void NameAncestorsAfter(string leaf, Dictionary<string, string> names)
    {
        if (Find(leaf) is not { } target)
        {
            return;
        }

        foreach (var (oldAncestor, newAncestor) in AncestorsOf(leaf).Zip(target.AncestorsBelowRoot))
        {
            var isTaken = names.ContainsValue(newAncestor.Name);
            if (!isTaken)
            {
                names.TryAdd(oldAncestor, newAncestor.Name);
            }
        }
    }

    /// <summary>Whether a state is mapped into itself: to a descendant of the new state of the same name.</summary>
    private bool LeadsInside(string name, StateNode target) =>
        chart.Find(name) is { } namesake && target.IsInside(namesake);

    /// <summary>
    /// Whether a state that is mapped into itself stays the owner of its deadlines and activities,
    /// which may have moved to the child.
    /// </summary>
    private bool KeepsItsWork(string name, StateNode target)
    {
        if (!LeadsInside(name, target))
        {
            return false;
        }

        var namesake = chart.Find(name)!;
        var wasParent = old?.Find(name) is { IsLeaf: false };
        return wasParent || namesake.Timers.Count > 0 || chart.Activities.Exists(one => one.State == namesake);
    }
}
