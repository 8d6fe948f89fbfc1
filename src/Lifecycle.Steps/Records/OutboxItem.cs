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

    /// <summary>The size of its data if that was left in the journal, and is not in its command. Else 0.</summary>
    public int BytesInJournal { get; init; }

    /// <summary>When it came into the record from a backlog, or 0 if it was there from the first.</summary>
    public long FetchedAt { get; init; }

    /// <summary>
    /// Whether its last attempt failed, and enough before it to tell an operator. It is stored, and not worked out
    /// from the attempts, since the index of an older record does not have the mark.
    /// </summary>
    public bool KeepsFailing { get; init; }

    public bool IsDataInJournal => BytesInJournal > 0;

    /// <summary>Only what the record holds is ever sent.</summary>
    public long NotSentBefore => FetchedAt > 0 ? FetchedAt : Time;

    public CommandPlace Place => new(Version, Index);

    /// <summary>The size of its command's name and data, wherever that is.</summary>
    public int CommandBytes => Command.Size + BytesInJournal;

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

    public bool IsAtOrBefore(OutboxItem other) => Lane == other.Lane && !other.Place.IsBefore(Place);

    public OutboxItem WithoutData() =>
        this with { Command = new(Command.Name), BytesInJournal = Command.Data.Utf8.Length };

    public bool RunsIn(string connector, string slot) => Connector == connector && Activity?.Slot == slot;

    public string IdIn(Guid incarnation) => $"{incarnation:N}-{Version}-{Index}";

    /// <summary>The version of the entry that a command's id names, or null if it is no such id.</summary>
    public static long? VersionIn(string? id) =>
        id?.Split('-') is [_, var version, _] && long.TryParse(version, out var number) ? number : null;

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
        NotSentBefore = NotSentBefore,
    };
}
