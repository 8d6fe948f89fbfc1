using System.Runtime.InteropServices;

namespace Lifecycle.Storage.Sqlite;

/// <summary>Sums one commit's changes to how many lifecycles have each set of states, so that each set costs one statement.</summary>
internal sealed class ModeCounts
{
    private readonly Dictionary<(string Machine, string Leaves, string States), long> _changes = [];

    public void Clear() => _changes.Clear();

    public void Add(string machine, StateSet states, int change) =>
        CollectionsMarshal.GetValueRefOrAddDefault(_changes, (machine, states.JoinedLeaves, states.JoinedAll), out _) += change;

    public void Save(Connection connection)
    {
        foreach (var ((machine, leaves, states), change) in _changes.Where(pair => pair.Value != 0))
        {
            connection["INSERT INTO counts VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET count = count + excluded.count"]
                .With(machine).With(leaves).With(states).With(change).Run();
            if (change < 0)
            {
                connection["DELETE FROM counts WHERE machine = ? AND leaves = ? AND states = ? AND count = 0"].With(machine).With(leaves).With(states).Run();
            }
        }
    }
}
