using Lifecycle.Core.Machines;

namespace Lifecycle;

/// <summary>Where a pending command stands. The numbers are stored.</summary>
public enum CommandStatus
{
    /// <summary>It is on its way, waits for its retry or its turn, or is a running activity.</summary>
    Pending = 0,

    /// <summary>Its connector is stopped, broken or busy, and will call for it.</summary>
    Waiting = 1,

    /// <summary>It was refused for good, and waits for an operator.</summary>
    Parked = 2,
}

/// <summary>A committed command on its way to a connector.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.command")]
public sealed record PendingCommand
{
    internal PendingCommand()
    {
    }

    /// <summary>Its id, the same at every attempt.</summary>
    [Id(0)]
    public string Id { get; internal init; } = "";

    /// <summary>The command's name.</summary>
    [Id(1)]
    public string Name { get; internal init; } = "";

    /// <summary>What it carries.</summary>
    [Id(2)]
    public JsonData Data { get; internal init; }

    /// <summary>The connector that is to take it.</summary>
    [Id(3)]
    public string Connector { get; internal init; } = "";

    /// <summary>The time of the journal entry that emitted it.</summary>
    [Id(4)]
    public DateTimeOffset Time { get; internal init; }

    /// <summary>How many attempts are known to have failed.</summary>
    [Id(5)]
    public int Attempts { get; internal init; }

    /// <summary>Why the last attempt failed.</summary>
    [Id(6)]
    public string? Error { get; internal init; }

    /// <summary>Where it stands.</summary>
    [Id(8)]
    public CommandStatus Status { get; internal init; }

    /// <summary>Whether it is an activity, which stays here while it runs and holds up nothing.</summary>
    public bool IsActivity => Slot is not null;

    [Id(7)]
    internal string? Trace { get; init; }

    /// <summary>For an activity, its <see cref="ActivityOwner.Slot"/>.</summary>
    [Id(9)]
    internal string? Slot { get; init; }

    /// <summary>The journal entry that emitted it.</summary>
    [Id(10)]
    internal long Version { get; init; }

    /// <summary>
    /// The version of the machine that emitted it, if its lifecycle has been migrated since. Otherwise 0.
    /// </summary>
    [Id(11)]
    internal int MachineVersion { get; init; }

    /// <summary>No attempt at it can have been made before this time, in UTC ticks.</summary>
    [Id(12)]
    internal long NotSentBefore { get; init; }
}
