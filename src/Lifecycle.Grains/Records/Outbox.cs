namespace Lifecycle;

/// <summary>A command that waits for one connector.</summary>
/// <param name="Connector">The connector's name.</param>
/// <param name="Version">The journal entry that emitted it.</param>
/// <param name="Index">Its place among that entry's commands.</param>
/// <param name="Time">That entry's time.</param>
/// <param name="Command">The command.</param>
internal sealed record OutboxItem(string Connector, long Version, int Index, long Time, Value Command)
{
    public const int Overhead = 32;

    public int Attempts { get; init; }

    /// <summary>After a failure, when to try again.</summary>
    public long NotBefore { get; init; }

    public string? Error { get; init; }

    /// <summary>When its connector first replied, or 0. A repeat of that reply is looked for in the journal from then on.</summary>
    public long RepliedAt { get; init; }

    /// <summary>The W3C trace parent of the event that emitted it.</summary>
    public string? Trace { get; init; }

    public int Size => Overhead + Connector.Length + Command.Size + (Trace?.Length ?? 0);

    public bool IsAtOrBefore(OutboxItem other) => Connector == other.Connector && (Version, Index).CompareTo((other.Version, other.Index)) <= 0;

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
        Trace = Trace,
    };
}

/// <summary>The committed commands that connectors have not yet taken, oldest first. Each connector's form a queue of their own.</summary>
internal readonly record struct Outbox(OutboxItem[] Items)
{
    public static Outbox Empty => new([]);

    public bool IsEmpty => Items.Length == 0;

    /// <summary>The first command of each connector.</summary>
    public IEnumerable<OutboxItem> Heads => Items.Length <= 1 ? Items : Items.DistinctBy(item => item.Connector);

    public int Size => Items.Sum(item => item.Size);

    public Outbox Add(List<OutboxItem>? items) => items is null ? this : new([.. Items, .. items]);

    public OutboxItem? Find(PendingCommand command, Guid incarnation) =>
        Array.Find(Items, item => item.Connector == command.Connector && item.Time == command.Time.UtcTicks && item.IdIn(incarnation) == command.Id);

    public Outbox Replied(OutboxItem? command, long time) =>
        command is { RepliedAt: 0 } ? new(Array.ConvertAll(Items, item => ReferenceEquals(item, command) ? item with { RepliedAt = time } : item)) : this;

    /// <summary>Drops a delivered command and those before it for its connector.</summary>
    public Outbox Delivered(OutboxItem last) => new(Array.FindAll(Items, item => !item.IsAtOrBefore(last)));

    public Outbox Failed(OutboxItem failed, string error, long retryAt) => new(Array.ConvertAll(Items, item =>
        item.IsAtOrBefore(failed) && failed.IsAtOrBefore(item) ? item with { Attempts = item.Attempts + 1, NotBefore = retryAt, Error = error } : item));
}
