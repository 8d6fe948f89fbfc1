namespace Lifecycle;

/// <summary>The silos of a cluster and their load.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.cluster")]
public sealed record ClusterReport
{
    internal ClusterReport()
    {
    }

    /// <summary>The active silos that answered, by address.</summary>
    [Id(0)]
    public IReadOnlyList<SiloReport> Silos { get; internal init; } = [];

    /// <summary>The addresses of those that did not.</summary>
    [Id(1)]
    public IReadOnlyList<string> Silent { get; internal init; } = [];

    /// <summary>
    /// How long ago the oldest work that is still undone fell due. It is zero while the cluster keeps up.
    /// </summary>
    [Id(2)]
    public TimeSpan Overdue { get; internal init; }
}

/// <summary>One silo and its load.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.siloreport")]
public sealed record SiloReport
{
    internal SiloReport()
    {
    }

    /// <summary>Its address, with the number of its start.</summary>
    [Id(0)]
    public string Address { get; internal init; } = "";

    /// <summary>When it started.</summary>
    [Id(1)]
    public DateTimeOffset Started { get; internal init; }

    /// <summary>Its labels.</summary>
    [Id(2)]
    public IReadOnlyList<string> Labels { get; internal init; } = [];

    /// <summary>How many lifecycles are awake on it.</summary>
    [Id(3)]
    public int Lifecycles { get; internal init; }

    /// <summary>How many events wait in them.</summary>
    [Id(4)]
    public int QueuedEvents { get; internal init; }

    /// <summary>Its process's working set.</summary>
    [Id(5)]
    public long MemoryBytes { get; internal init; }

    /// <summary>The most that a deadline was late, in the last half minute or so.</summary>
    [Id(6)]
    public TimeSpan DeadlineLag { get; internal init; }

    /// <summary>The version that it runs of each machine.</summary>
    [Id(7)]
    public IReadOnlyDictionary<string, int> Machines { get; internal init; } = new Dictionary<string, int>();

    /// <summary>How many journal entries it has committed since it started, by machine.</summary>
    [Id(8)]
    public IReadOnlyDictionary<string, long> Entries { get; internal init; } = new Dictionary<string, long>();

    /// <summary>The connectors that are placed on it.</summary>
    [Id(9)]
    internal ConnectorInstance[] Connectors { get; init; } = [];

    /// <summary>The names of those that it knows, wherever they are placed.</summary>
    [Id(10)]
    internal string[] Configured { get; init; } = [];
}
