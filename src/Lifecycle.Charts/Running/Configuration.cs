using Lifecycle.Charts.Model;
using Lifecycle.Core.Machines;

namespace Lifecycle.Charts.Running;

/// <summary>A legal set of active states. A chart shares one among all the lifecycles that stand in it.</summary>
internal sealed class Configuration
{
    /// <summary>
    /// One that was read from storage, and has only the names of its leaves until a chart takes it up.
    /// </summary>
    public Configuration(string joinedLeaves) => StoredName = joinedLeaves;

    public Configuration(ChartEngine owner, ActiveSet active, string[] leaves)
    {
        Owner = owner;
        Active = [.. active.States];
        Ended = active.IsDone(owner.Chart.Root);

        var namesBelowRoot = Active.Skip(1).Select(state => state.Name);
        States = new(leaves, [.. namesBelowRoot.Order(StringComparer.Ordinal)]);
        StoredName = States.JoinedLeaves;
    }

    public ChartEngine? Owner { get; }

    public string StoredName { get; }

    /// <summary>For a stored one, the ancestors are what the dotted paths give.</summary>
    public StateSet States
    {
        get => field ??= StatesOf(StoredName);
        private init;
    }

    /// <summary>The root and all active states, in document order.</summary>
    public StateNode[] Active { get; } = [];

    public bool Ended { get; }

    /// <summary>The same states in the chart that last took this one up.</summary>
    public Configuration? Twin { get; set; }

    /// <summary>For each of the chart's event types, its result from here if that depends on nothing else.</summary>
    public MacrostepResult?[]? Shortcuts { get; set; }

    /// <summary>A dotted path's ancestors from the outermost, and then itself.</summary>
    public static IEnumerable<string> Paths(string leaf)
    {
        for (var i = 0; i < leaf.Length; i++)
        {
            if (leaf[i] == '.')
            {
                yield return leaf[..i];
            }
        }

        yield return leaf;
    }

    private static StateSet StatesOf(string joinedLeaves)
    {
        var leaves = StateSet.Split(joinedLeaves);
        var all = leaves.SelectMany(Paths).Distinct().Order(StringComparer.Ordinal);
        return new(leaves, [.. all]);
    }
}
