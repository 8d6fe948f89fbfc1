using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle.Steps.Records;

/// <summary>A command that waits for one connector.</summary>
/// <param name="Connector">The connector's name.</param>
/// <param name="Version">The journal entry that emitted it.</param>
/// <param name="Index">Its place among that entry's commands.</param>
/// <param name="Time">That entry's time.</param>
/// <param name="Command">The command.</param>
internal sealed record OutboxItem(string Connector, long Version, int Index, long Time, Value Command)
{
    public const int Overhead = 32;

    /// <summary>An activity is counted with room for an error, since each can have one.</summary>
    public const int ActivityOverhead = 1_024;

    /// <summary>
    /// The version of the machine that emitted it, if the lifecycle has been migrated since. Otherwise 0.
    /// </summary>
    public int MachineVersion { get; init; }

    public int Attempts { get; init; }

    /// <summary>After a failure, when to try again.</summary>
    public long NotBefore { get; init; }

    public string? Error { get; init; }

    /// <summary>
    /// When its connector first replied, or 0. A repeat of that reply is looked for in the journal from then on.
    /// </summary>
    public long RepliedAt { get; init; }

    /// <summary>The W3C trace parent of the event that emitted it.</summary>
    public string? Trace { get; init; }

    public CommandStatus Status { get; init; }

    /// <summary>Set if the connector runs it as an activity.</summary>
    public ActivityOwner? Activity { get; init; }

    /// <summary>The queue that it stands in. A connector's commands share one, and each activity has its own.</summary>
    public string Lane => Activity is null ? Connector : $"{Connector}\n{Version}-{Index}";

    public int Size
    {
        get
        {
            var size = Overhead + Connector.Length + Command.Size + (Trace?.Length ?? 0);
            if (Activity is { } owner)
            {
                size += ActivityOverhead + owner.Slot.Length + (owner.State?.Length ?? 0);
            }

            return size;
        }
    }

    /// <summary>Whether another is the same command for the same connector, whatever has become of it.</summary>
    public bool Is(OutboxItem other) =>
        Version == other.Version && Index == other.Index && Connector == other.Connector;

    public bool IsAtOrBefore(OutboxItem other) =>
        Lane == other.Lane && (Version, Index).CompareTo((other.Version, other.Index)) <= 0;

    public bool RunsIn(string connector, string slot) => Connector == connector && Activity?.Slot == slot;

    public string IdIn(Guid incarnation) => $"{incarnation:N}-{Version}-{Index}";

    public PendingCommand Describe(Guid incarnation) => new()
    {
        Id = IdIn(incarnation),
        Name = Command.Name,
        Data = Command.Data,
        Connector = Connector,
        Time = new(Time, TimeSpan.Zero),
        Attempts = Attempts,
        Error = Error,
        Status = Status,
        Trace = Trace,
        Slot = Activity?.Slot,
        Version = Version,
        MachineVersion = MachineVersion,
    };
}
