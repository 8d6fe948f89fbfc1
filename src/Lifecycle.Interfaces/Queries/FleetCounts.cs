namespace Lifecycle;

/// <summary>How many lifecycles of a machine stand where.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.counts")]
public sealed record FleetCounts
{
    internal FleetCounts()
    {
    }

    /// <summary>All of the machine's lifecycles.</summary>
    [Id(0)]
    public long Total { get; internal init; }

    /// <summary>Lifecycles by active state, leaf or ancestor. A state with none is left out.</summary>
    [Id(1)]
    public IReadOnlyDictionary<string, long> States { get; internal init; } = new Dictionary<string, long>();

    /// <summary>Lifecycles by their leaf states, joined by commas.</summary>
    [Id(2)]
    public IReadOnlyDictionary<string, long> Modes { get; internal init; } = new Dictionary<string, long>();

    /// <summary>Lifecycles that need an operator, by why. A kind with none is left out.</summary>
    [Id(3)]
    public IReadOnlyDictionary<AttentionKind, long> Attention { get; internal init; } =
        new Dictionary<AttentionKind, long>();
}
