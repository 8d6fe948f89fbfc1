using Lifecycle.Core.Values;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Tests.Simulation;

/// <summary>A lifecycle's committed commands for one connector, and how far the connector has come through them.</summary>
internal sealed class CommandBook(World world, Setup setup, string key, string connector)
{
    private readonly List<(CommandPlace Place, Value Value)> _committed = [];
    private readonly Dictionary<string, int> _numberOfId = [];
    private int _delivered;

    public bool AllDelivered => _delivered == _committed.Count;

    public void Follow(JournalEntry entry, Guid incarnation)
    {
        foreach (var (index, command) in entry.Commands.Index())
        {
            if (Setup.Takes(connector, command.Name))
            {
                _numberOfId[$"{incarnation:N}-{entry.Version}-{index}"] = _committed.Count;
                _committed.Add((new(entry.Version, index), command.Value));
            }
        }
    }

    /// <summary>The lane and then the backlog must be the last commands, and hold all that are not delivered.</summary>
    public void Compare(LifecycleRecord record)
    {
        var backlog = record.Outbox.BacklogOf(connector);
        var inJournal = _committed.Select(command => command.Place).Where(place => backlog?.Holds(place) == true);
        List<CommandPlace> inRecord = [.. record.Outbox.ItemsIn(connector).Select(item => item.Place)];
        List<CommandPlace> stored = [.. inRecord, .. inJournal];

        var areLast = stored.SequenceEqual(_committed.TakeLast(stored.Count).Select(command => command.Place));
        Require(areLast, 2, "the outbox is not the journal's last commands");
        Require(stored.Count >= _committed.Count - _delivered, 2, "the outbox lacks a command that was not delivered");
        Require(stored.Count == record.Outbox.CountFor(connector), 2, "the backlog's count is wrong");
        Require(inRecord.Count <= OutboxRules.LaneCommands, 8, "the record holds more than a lane");

        var isListed = record.Outbox.Blocked.Any(blockage => blockage.Connector == connector);
        Require(isListed || stored.Count < setup.MaxPendingCommands, 9, "commands fill their room, and are not listed");
        Require(!isListed || stored.Count > 0, 9, "it is listed as blocked with nothing to deliver");
        if (backlog is not null)
        {
            world.Seen.Add(Fault.Backlog);
        }
    }

    public void Dispatched(PendingCommand command)
    {
        var isCommitted = _numberOfId.TryGetValue(command.Id, out var number)
            && _committed[number].Value == new Value(command.Name, command.Data);
        Require(isCommitted, 5, "a command was dispatched that is not committed");
    }

    public void Delivered(PendingCommand command)
    {
        world.Note($"{key}: delivered {command.Name} of version {command.Version} to {connector}");
        var number = _numberOfId[command.Id];
        if (number < _delivered)
        {
            world.Saw(Fault.RepeatedCommand, key);
            return;
        }

        Require(number == _delivered, 5, "a command overtook an earlier one");
        _delivered++;
    }

    private void Require(bool holds, int promise, string otherwise) =>
        world.Require(holds, promise, key, $"for the connector {connector}, {otherwise}.");
}
