using Lifecycle.Charts.Model;
using Lifecycle.Core.Machines;

namespace Lifecycle.Charts.Running;

/// <summary>A legal set of active states. A chart shares one among all the lifecycles that stand in it.</summary>
internal sealed class Configuration
{
    /// <summary>One that was read from storage, and has only the names of its leaves until a chart takes it up.</summary>
    public Configuration(string joinedLeaves) => StoredName = joinedLeaves;

    public Configuration(ChartEngine owner, ActiveSet active, string[] leaves)
    {
        (Owner, Active, Ended) = (owner, [.. active.States], active.IsDone(owner.Chart.Root));
        States = new(leaves, [.. Active.Skip(1).Select(state => state.Name).Order(StringComparer.Ordinal)]);
        StoredName = States.JoinedLeaves;
    }

    public ChartEngine? Owner { get; }

    public string StoredName { get; }

    /// <summary>For a stored one, the ancestors are what the dotted paths give.</summary>
    public StateSet States
    {
        get => field ??= new(StateSet.Split(StoredName), [.. StateSet.Split(StoredName).SelectMany(Paths).Distinct().Order(StringComparer.Ordinal)]);
        private init;
    }

    /// <summary>The root and all active states, in document order.</summary>
    public StateNode[] Active { get; } = [];

    public bool Ended { get; }

    /// <summary>The same states in the chart that last took this one up.</summary>
    public Configuration? Twin { get; set; }

    /// <summary>For each of the chart's event types, the step from here if it depends on nothing else.</summary>
    public StepResult?[]? Shortcuts { get; set; }

    /// <summary>A dotted path's ancestors from the outermost, and then itself.</summary>
    public static IEnumerable<string> Paths(string leaf) => leaf.Select((c, i) => c == '.' ? leaf[..i] : null).OfType<string>().Append(leaf);
}

/// <summary>What a macrostep comes to.</summary>
/// <param name="Kind">The kind of decision.</param>
/// <param name="Next">The active states after it.</param>
/// <param name="Effects">Its commands, deadlines and entered states, if it was handled.</param>
/// <param name="Reason">Why not, if it was not.</param>
internal sealed record StepResult(DecisionKind Kind, Configuration Next, Effects<ChartEvent, ChartCommand>? Effects, string? Reason);
