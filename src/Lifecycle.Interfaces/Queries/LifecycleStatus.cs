namespace Lifecycle;

/// <summary>Where a lifecycle stands, as last committed.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.status")]
public record LifecycleStatus
{
    internal LifecycleStatus()
    {
    }

    /// <summary>The lifecycle's id.</summary>
    [Id(0)]
    public string Subject { get; internal init; } = "";

    /// <summary>The sorted leaf states.</summary>
    [Id(1)]
    public IReadOnlyList<string> States { get; internal init; } = [];

    /// <summary>A chart's context, or the data of a C# mode.</summary>
    [Id(2)]
    public JsonData Context { get; internal init; }

    /// <summary>The version of the latest journal entry.</summary>
    [Id(3)]
    public long Version { get; internal init; }

    /// <summary>When the active states last changed. A re-entry does not change them.</summary>
    [Id(4)]
    public DateTimeOffset Since { get; internal init; }

    /// <summary>The pending deadlines, the next to fire first.</summary>
    [Id(5)]
    public IReadOnlyList<PendingDeadline> Deadlines { get; internal init; } = [];

    /// <summary>
    /// The event types that the machine would not ignore here, as far as it can tell without their data.
    /// </summary>
    [Id(6)]
    public IReadOnlyList<string> Accepts { get; internal init; } = [];

    /// <summary>
    /// The commands that no connector has yet taken, oldest first. Of a long backlog it has only the beginning:
    /// at most <see cref="LifecycleLimits.MaxPendingCommands"/> for each connector.
    /// </summary>
    [Id(7)]
    public IReadOnlyList<PendingCommand> PendingCommands { get; internal init; } = [];

    /// <summary>The version of the machine that last decided.</summary>
    [Id(8)]
    public int MachineVersion { get; internal init; }

    /// <summary>The sorted active states, parents and regions too.</summary>
    [Id(11)]
    public IReadOnlyList<string> ActiveStates { get; internal init; } = [];

    /// <summary>The versions of the failed events and deadlines that can still be retried: the latest 32.</summary>
    [Id(12)]
    public IReadOnlyList<long> Failures { get; internal init; } = [];

    /// <summary>
    /// Why its machine cannot take it up, if so. It is kept as it is until a deploy or an override gives it a place.
    /// </summary>
    [Id(13)]
    public string? Held { get; internal init; }

    /// <summary>How many commands wait for each connector, however many that is. Activities are not counted.</summary>
    [Id(15)]
    public IReadOnlyDictionary<string, long> PendingCounts { get; internal init; } = new Dictionary<string, long>();

    [Id(14)]
    internal Guid Incarnation { get; init; }

    [Id(9)]
    internal string ModeName { get; init; } = "";

    [Id(10)]
    internal JsonData ModeData { get; init; }
}

/// <summary>A deadline that has not fired.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.deadline")]
public sealed record PendingDeadline
{
    internal PendingDeadline()
    {
    }

    /// <summary>Its name.</summary>
    [Id(0)]
    public string Name { get; internal init; } = "";

    /// <summary>When it fires.</summary>
    [Id(1)]
    public DateTimeOffset Due { get; internal init; }

    /// <summary>The type of the event that arrives.</summary>
    [Id(2)]
    public string Event { get; internal init; } = "";

    /// <summary>The state that it ends with, or null if it lasts across states.</summary>
    [Id(3)]
    public string? State { get; internal init; }
}
