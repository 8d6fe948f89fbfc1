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
    public Standing Standing => new(new Value(ModeName, ModeData), new StateSet(Leaves, States), Deadlines: [])
    {
        Known = Time == 0 ? Known.States : Known.Mode,
    };

    /// <summary>Its commands, and the events of its deadlines.</summary>
    [Id(0)]
    public StoredPending[] Pending { get; init; } = [];
}

/// <summary>A pending command or a pending deadline's event, with the version of the machine that wrote it.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.pending")]
internal sealed record StoredPending(bool IsCommand, string Name, JsonData Data, int MachineVersion)
{
    public Value Value => new(Name, Data);
}
