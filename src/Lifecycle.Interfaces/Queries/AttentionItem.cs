namespace Lifecycle;

/// <summary>Why a lifecycle needs an operator.</summary>
public enum AttentionKind
{
    /// <summary>A command was refused for good, and holds up the later ones for its connector.</summary>
    Parked,

    /// <summary>The machine threw on an event or a deadline.</summary>
    Failed,

    /// <summary>The machine has no place for its mode.</summary>
    Held,

    /// <summary>Its commands have filled their room with a connector. It goes on, and its backlog grows.</summary>
    Blocked,

    /// <summary>Its time is ahead of the clock, so its deadlines may be late until its next event.</summary>
    Ahead,

    /// <summary>Its commands wait for a connector whose breaker is open, or that no silo runs for it.</summary>
    Broken,
}

/// <summary>Something in a lifecycle that waits for an operator.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.attention")]
public sealed record AttentionItem
{
    internal AttentionItem()
    {
    }

    /// <summary>The lifecycle's id.</summary>
    [Id(0)]
    public string Subject { get; internal init; } = "";

    /// <summary>The command's name, the event's type, or else the lifecycle's leaf states.</summary>
    [Id(1)]
    public string Name { get; internal init; } = "";

    /// <summary>The time of its journal entry.</summary>
    [Id(2)]
    public DateTimeOffset Time { get; internal init; }

    /// <summary>The version of that entry.</summary>
    [Id(3)]
    public long Version { get; internal init; }

    /// <summary>What went wrong.</summary>
    [Id(4)]
    public string Reason { get; internal init; } = "";

    /// <summary>For a command, its id.</summary>
    [Id(5)]
    public string? CommandId { get; internal init; }

    /// <summary>The connector that refused a command, or that commands wait for.</summary>
    [Id(6)]
    public string? Connector { get; internal init; }
}
