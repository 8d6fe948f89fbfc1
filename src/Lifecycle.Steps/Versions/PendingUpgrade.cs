using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Versions;

/// <summary>
/// What a change of version does to a lifecycle's deadlines, commands and failures. Whatever is left as it was is noted
/// with the version that wrote it, so that a later upgrade can still tell.
/// </summary>
/// <param name="rules">The new version.</param>
/// <param name="version">The version that the lifecycle leaves.</param>
internal sealed class PendingUpgrade(BoundMachine rules, int version)
{
    private const int MaxNamed = 10;

    private readonly List<string> _dropped = [];

    /// <summary>What was dropped on purpose, for the journal, or null.</summary>
    public string? Note => _dropped is []
        ? null
        : $"The upgrade dropped {_dropped.Count}: {string.Join(", ", _dropped.Distinct().Take(MaxNamed))}.";

    /// <summary>
    /// A deadline is upgraded at once, since the new version cancels it and sets it again by its new name.
    /// </summary>
    public Deadline<Value>[] Of(Deadline<Value>[] deadlines)
    {
        List<Deadline<Value>> kept = [];
        foreach (var deadline in deadlines)
        {
            var writtenBy = WrittenBy(deadline.EventVersion);
            var upgraded = rules.UpgradeEvent(deadline.Event, writtenBy, Fit.Stored);
            if (upgraded.IsDropped)
            {
                _dropped.Add($"the deadline {Text.Quote(deadline.Name)}");
                continue;
            }

            kept.Add(deadline with
            {
                Name = deadline.Name == deadline.Event.Name ? upgraded.Value.Name : deadline.Name,
                Event = upgraded.Value,
                EventVersion = upgraded.Misfit is null ? 0 : writtenBy,
            });
        }

        return [.. kept];
    }

    /// <summary>
    /// A command stays as it was committed, and is upgraded on its way. One that was parked for not fitting goes on.
    /// </summary>
    public OutboxItem[] Of(OutboxItem[] items)
    {
        List<OutboxItem> kept = [];
        foreach (var item in items)
        {
            var noted = item with { MachineVersion = WrittenBy(item.MachineVersion) };
            if (item.IsDataInJournal)
            {
                // Its next attempt will tell.
                kept.Add(IsParkedAsUnfit(item) ? Unparked(noted) : noted);
                continue;
            }

            var upgraded = rules.UpgradeCommand(item.Command, noted.MachineVersion);
            if (upgraded.IsDropped)
            {
                _dropped.Add($"the command {Text.Quote(item.Command.Name)}");
            }
            else if (upgraded.Misfit is null && IsParkedAsUnfit(item))
            {
                kept.Add(Unparked(noted));
            }
            else
            {
                kept.Add(noted);
            }
        }

        return [.. kept];
    }

    /// <summary>A failed event is in the journal, and is upgraded if it is retried.</summary>
    public Failure[] Of(Failure[] failures) =>
        Array.ConvertAll(failures, failure => failure with { EventVersion = WrittenBy(failure.EventVersion) });

    private static OutboxItem Unparked(OutboxItem item) =>
        item with { Status = CommandStatus.Pending, NotBefore = 0, Error = null };

    private static bool IsParkedAsUnfit(OutboxItem item) =>
        item is { Status: CommandStatus.Parked, Error: { } error }
        && error.StartsWith(Upgraded.MisfitOpening, StringComparison.Ordinal);

    private int WrittenBy(int noted) => noted > 0 ? noted : version;
}
