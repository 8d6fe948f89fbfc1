using Lifecycle.Steps.Binding;

namespace Lifecycle.Steps.Records;

/// <summary>
/// The committed commands that connectors have not yet taken, and the activities that have not ended.
/// Two outboxes are equal only if they share their lists, so a method that changes nothing returns the same one.
/// </summary>
/// <param name="Items">The activities, and the first commands for each connector, in order for each lane.</param>
internal sealed record Outbox(OutboxItem[] Items)
{
    public static readonly Outbox Empty = new([]);

    /// <summary>For each connector that has more commands than the record holds, where the rest are.</summary>
    public Backlog[] Backlogs { get; init; } = [];

    /// <summary>The connectors whose commands have filled their room, and since when.</summary>
    public Blockage[] Blocked { get; init; } = [];

    public bool IsEmpty => Items.Length == 0 && Backlogs.Length == 0;

    /// <summary>The first command of each lane that has one in the record.</summary>
    public IEnumerable<OutboxItem> Heads => Items.Length <= 1 ? Items : Items.DistinctBy(item => item.Lane);

    /// <summary>The backlogs whose lanes have run empty, so that their next commands must be fetched.</summary>
    public IEnumerable<Backlog> DueForRefill =>
        Backlogs is [] ? [] : Backlogs.Where(backlog => !ItemsIn(backlog.Connector).Any());

    /// <summary>The connectors that have commands to take.</summary>
    public IEnumerable<string> Connectors => Items
        .Where(item => item.Activity is null)
        .Select(item => item.Connector)
        .Union(Backlogs.Select(backlog => backlog.Connector));

    public int Size => Items.Sum(item => item.Size);

    public IEnumerable<OutboxItem> ItemsIn(string lane) => Items.Where(item => item.Lane == lane);

    public Backlog? BacklogOf(string connector) => Array.Find(Backlogs, backlog => backlog.Connector == connector);

    /// <summary>How many commands wait for a connector, in the record and in the journal.</summary>
    public long CountFor(string connector) => ItemsIn(connector).Count() + (BacklogOf(connector)?.Count ?? 0);

    /// <summary>The size of those commands' names and data.</summary>
    public long BytesFor(string connector) =>
        ItemsIn(connector).Sum(item => item.CommandBytes) + (BacklogOf(connector)?.Bytes ?? 0);

    public OutboxItem? Find(PendingCommand command, Guid incarnation) => Array.Find(Items, item =>
        item.Connector == command.Connector
        && item.Time == command.Time.UtcTicks
        && item.IdIn(incarnation) == command.Id);

    /// <summary>Notes when a command's connector first replied, if the command is still here.</summary>
    public Outbox Replied(OutboxItem? command, long time) =>
        command is { RepliedAt: 0 } ? With(command with { RepliedAt = time }) : this;

    public OutboxItem? Find(OutboxItem item) => Array.Find(Items, item.Is);

    public Outbox Add(OutboxItem item) => this with { Items = [.. Items, item] };

    public Outbox Without(Predicate<OutboxItem> goes)
    {
        if (!Array.Exists(Items, goes))
        {
            return this;
        }

        return this with { Items = Array.FindAll(Items, item => !goes(item)) };
    }

    /// <summary>Puts a changed command in its own place.</summary>
    public Outbox With(OutboxItem changed)
    {
        if (Items.Contains(changed))
        {
            return this;
        }

        return this with { Items = Array.ConvertAll(Items, item => item.Is(changed) ? changed : item) };
    }

    /// <summary>Puts a connector's backlog in place of the one that it had. One that has run empty goes.</summary>
    public Outbox With(Backlog changed)
    {
        var others = Array.FindAll(Backlogs, backlog => backlog.Connector != changed.Connector);
        return this with { Backlogs = changed.Count == 0 ? others : [.. others, changed] };
    }

    /// <summary>
    /// Drops the activities that a decision ends: by leaving their state, or by starting another in their slot.
    /// </summary>
    public Outbox After(Verdict verdict, List<OutboxItem>? added) => IsEmpty ? this : WithoutEnded(verdict, added);

    private static bool IsEnded(OutboxItem item, Verdict verdict, List<OutboxItem>? added)
    {
        if (item.Activity is not { } owner)
        {
            return false;
        }

        return verdict.Ends(owner.State) || added?.Exists(other => other.RunsIn(item.Connector, owner.Slot)) == true;
    }

    // Apart, so that an empty outbox costs no closure.
    private Outbox WithoutEnded(Verdict verdict, List<OutboxItem>? added) =>
        Without(item => IsEnded(item, verdict, added));
}

/// <summary>A connector for which a lifecycle's commands have filled their room, and since when.</summary>
internal readonly record struct Blockage(string Connector, long Since);
