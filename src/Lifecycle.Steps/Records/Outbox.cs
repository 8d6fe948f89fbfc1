using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Binding;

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

    /// <summary>The version of the machine that emitted it, if the lifecycle has been migrated since. Otherwise 0.</summary>
    public int MachineVersion { get; init; }

    public int Attempts { get; init; }

    /// <summary>After a failure, when to try again.</summary>
    public long NotBefore { get; init; }

    public string? Error { get; init; }

    /// <summary>When its connector first replied, or 0. A repeat of that reply is looked for in the journal from then on.</summary>
    public long RepliedAt { get; init; }

    /// <summary>The W3C trace parent of the event that emitted it.</summary>
    public string? Trace { get; init; }

    public CommandStatus Status { get; init; }

    /// <summary>Set if the connector runs it as an activity.</summary>
    public ActivityOwner? Activity { get; init; }

    /// <summary>The queue that it stands in. A connector's commands share one, and each activity has its own.</summary>
    public string Lane => Activity is null ? Connector : $"{Connector}\n{Version}-{Index}";

    public int Size => Overhead + Connector.Length + Command.Size + (Trace?.Length ?? 0) + (Activity is null ? 0 : ActivityOverhead + Activity.Slot.Length + (Activity.State?.Length ?? 0));

    public bool Is(OutboxItem other) => (Version, Index, Connector) == (other.Version, other.Index, other.Connector);

    public bool IsAtOrBefore(OutboxItem other) => Lane == other.Lane && (Version, Index).CompareTo((other.Version, other.Index)) <= 0;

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

/// <summary>The committed commands that connectors have not yet taken, and the activities that have not ended, oldest first.</summary>
internal readonly record struct Outbox(OutboxItem[] Items)
{
    public static Outbox Empty => new([]);

    public bool IsEmpty => Items.Length == 0;

    /// <summary>The first command of each lane.</summary>
    public IEnumerable<OutboxItem> Heads => Items.Length <= 1 ? Items : Items.DistinctBy(item => item.Lane);

    public int Size => Items.Sum(item => item.Size);

    public Outbox Add(List<OutboxItem>? items) => items is null ? this : new([.. Items, .. items]);

    public OutboxItem? Find(PendingCommand command, Guid incarnation) =>
        Array.Find(Items, item => item.Connector == command.Connector && item.Time == command.Time.UtcTicks && item.IdIn(incarnation) == command.Id);

    public Outbox Replied(OutboxItem? command, long time) =>
        command is { RepliedAt: 0 } ? new(Array.ConvertAll(Items, item => ReferenceEquals(item, command) ? item with { RepliedAt = time } : item)) : this;

    public OutboxItem? Find(OutboxItem item) => Array.Find(Items, item.Is);

    public Outbox Without(Predicate<OutboxItem> goes) => Array.Exists(Items, goes) ? new(Array.FindAll(Items, item => !goes(item))) : this;

    /// <summary>Puts a changed command in its own place. If nothing in it changed, this is the same outbox.</summary>
    public Outbox With(OutboxItem changed) => Items.Contains(changed) ? this : new(Array.ConvertAll(Items, item => item.Is(changed) ? changed : item));

    /// <summary>Drops the activities that a decision ends: by leaving their state, or by starting another in their slot.</summary>
    public Outbox After(Verdict decided, List<OutboxItem>? added) => IsEmpty ? this : Without(item =>
        item.Activity is { } owner && (decided.Ends(owner.State) || added?.Exists(other => other.Connector == item.Connector && other.Activity?.Slot == owner.Slot) == true));
}

/// <summary>What a connector made of some commands.</summary>
/// <param name="Incarnation">That of the record which they came from.</param>
/// <param name="Sent">The commands that it was given.</param>
/// <param name="Reply">Its answer.</param>
/// <param name="RetryAt">When to try again, if one failed.</param>
internal sealed record DeliveryReport(Guid Incarnation, OutboxItem[] Sent, DeliveryReply Reply, long RetryAt = 0);
