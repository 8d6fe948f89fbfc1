using Lifecycle.Steps.Binding;

namespace Lifecycle.Steps.Records;

/// <summary>
/// The committed commands that connectors have not yet taken, and the activities that have not ended, oldest first.
/// </summary>
internal readonly record struct Outbox(OutboxItem[] Items)
{
    public static Outbox Empty => new([]);

    public bool IsEmpty => Items.Length == 0;

    /// <summary>The first command of each lane.</summary>
    public IEnumerable<OutboxItem> Heads => Items.Length <= 1 ? Items : Items.DistinctBy(item => item.Lane);

    public int Size => Items.Sum(item => item.Size);

    public Outbox Add(List<OutboxItem>? items) => items is null ? this : new([.. Items, .. items]);

    public OutboxItem? Find(PendingCommand command, Guid incarnation) => Array.Find(Items, item =>
        item.Connector == command.Connector
        && item.Time == command.Time.UtcTicks
        && item.IdIn(incarnation) == command.Id);

    /// <summary>Notes when a command's connector first replied, if the command is still here.</summary>
    public Outbox Replied(OutboxItem? command, long time) =>
        command is { RepliedAt: 0 } ? With(command with { RepliedAt = time }) : this;

    public OutboxItem? Find(OutboxItem item) => Array.Find(Items, item.Is);

    /// <summary>Drops some commands. If none goes, this is the same outbox.</summary>
    public Outbox Without(Predicate<OutboxItem> goes)
    {
        if (!Array.Exists(Items, goes))
        {
            return this;
        }

        return new(Array.FindAll(Items, item => !goes(item)));
    }

    /// <summary>Puts a changed command in its own place. If nothing in it changed, this is the same outbox.</summary>
    public Outbox With(OutboxItem changed)
    {
        if (Items.Contains(changed))
        {
            return this;
        }

        return new(Array.ConvertAll(Items, item => item.Is(changed) ? changed : item));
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
