using Lifecycle.Core.Values;
using Lifecycle.Steps.Records;

namespace Lifecycle.Tests.Simulation;

/// <summary>A lifecycle's committed commands, and how far each connector has come through them.</summary>
internal sealed class CommandBook(World world, string key)
{
    private readonly Dictionary<(string Connector, string Id), Value> _committed = [];
    private readonly Dictionary<string, Queue<string>> _owed = new() { [Setup.Driver] = [], [Setup.Bell] = [] };

    public bool AllDelivered => _owed.Values.All(ids => ids.Count == 0);

    public void Follow(JournalEntry entry, Guid incarnation)
    {
        foreach (var (index, command) in entry.Commands.Index())
        {
            var id = $"{incarnation:N}-{entry.Version}-{index}";
            foreach (var connector in Setup.ConnectorsOf(command.Name))
            {
                _committed[(connector, id)] = command.Value;
                _owed[connector].Enqueue(id);
            }
        }
    }

    public void Compare(LifecycleRecord record)
    {
        var stored = record.Outbox.Items.Select(item => (item.Connector, item.IdIn(record.Incarnation))).ToHashSet();
        world.Require(stored.All(_committed.ContainsKey), 2, key, "the outbox holds a command that the journal does not.");
        world.Require(_owed.All(owed => owed.Value.All(id => stored.Contains((owed.Key, id)))), 2, key, "the outbox lacks a command that was not delivered.");
    }

    public void Dispatched(PendingCommand command) => world.Require(
        _committed.TryGetValue((command.Connector, command.Id), out var value) && value == new Value(command.Name, command.Data),
        5, key, "a command was dispatched that is not committed.");

    public void Delivered(PendingCommand command)
    {
        world.Note($"{key}: delivered {command.Name} to {command.Connector}");
        var owed = _owed[command.Connector];
        if (owed.Contains(command.Id))
        {
            world.Require(owed.Dequeue() == command.Id, 5, key, "a command overtook an earlier one.");
        }
        else
        {
            world.Saw(Fault.RepeatedCommand, key);
        }
    }
}
