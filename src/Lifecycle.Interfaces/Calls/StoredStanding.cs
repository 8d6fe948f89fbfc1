using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle.Interfaces.Calls;

/// <summary>
/// Where one lifecycle stands in the store, for a survey.
/// With no time it is from the index, and stands for all in those states.
/// </summary>
[GenerateSerializer, Immutable, Alias("lifecycle.standing")]
internal sealed record StoredStanding(
    int MachineVersion, string ModeName, JsonData ModeData, string[] Leaves, string[] States, long Time, long Count = 1)
{
    public Standing Standing => new(new Value(ModeName, ModeData), new StateSet(Leaves, States), [.. Deadlines])
    {
        Known = Time == 0 ? Known.States : Known.ModeAndDeadlines,
    };

    /// <summary>Its commands, and the events of its deadlines.</summary>
    [Id(0)]
    public StoredPending[] Pending { get; init; } = [];

    /// <summary>The limits that its migration must keep to.</summary>
    [Id(1)]
    public StoredBounds? Bounds { get; init; }

    private IEnumerable<Deadline<Value>> Deadlines =>
        Pending.Where(pending => pending.Deadline is not null).Select(pending => pending.ToDeadline());
}

/// <summary>Those of a silo's limits that bound a mode and its deadlines.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.bounds")]
internal sealed record StoredBounds(int MaxDataBytes, int MaxDeadlines)
{
    public LifecycleLimits Limits => new() { MaxDataBytes = MaxDataBytes, MaxDeadlines = MaxDeadlines };
}

/// <summary>A pending command or a pending deadline's event, with the version of the machine that wrote it.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.pending")]
internal sealed record StoredPending(bool IsCommand, string Name, JsonData Data, int MachineVersion)
{
    public Value Value => new(Name, Data);

    /// <summary>A deadline's name.</summary>
    [Id(0)]
    public string? Deadline { get; init; }

    /// <summary>The state that a deadline belongs to.</summary>
    [Id(1)]
    public string? State { get; init; }

    /// <summary>The deadline, with no due time, which has no say in whether it can be migrated.</summary>
    public Deadline<Value> ToDeadline() =>
        new(Deadline!, dueTicks: 0, Value, State, chain: 0) { EventVersion = MachineVersion };
}
