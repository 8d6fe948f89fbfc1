using System.Runtime.InteropServices;
using Lifecycle.Core.Machines;

namespace Lifecycle.Storage.Sqlite;

/// <summary>
/// Keeps the index of states in step with the records, in their transaction. A commit costs what its changed pages do,
/// so counts are summed first, and a state that was left is only noted: its row goes later, with many that share its page.
/// </summary>
internal sealed class IndexWriter
{
    private const int MaxDepartures = 4_096;

    private readonly Dictionary<(string Machine, string Leaves, string States), long> _counts = [];
    private long _departures;

    public void Begin()
    {
        _counts.Clear();
        _departures = 0;
    }

    public void Move(Connection connection, long record, IndexChange change, bool isNew)
    {
        foreach (var (state, since) in change.Left)
        {
            connection["INSERT INTO departures VALUES (?, ?, ?, ?)"].With(change.Machine).With(state).With(since).With(record).Run();
            _departures = connection.LastRowId;
        }

        foreach (var (state, since) in change.Entered)
        {
            // The row is still there if the state is entered again at the instant of its last visit.
            if (connection["INSERT OR IGNORE INTO states VALUES (?, ?, ?, ?)"].With(change.Machine).With(state).With(since).With(record).Run() == 0)
            {
                connection["DELETE FROM departures WHERE record = ? AND since = ? AND state = ?"].With(record).With(since).With(state).Run();
            }
        }

        Count(change.Machine, change.Before.Set, isNew ? 0 : -1);
        Count(change.Machine, change.After.Set, 1);
    }

    public void End(Connection connection)
    {
        foreach (var ((machine, leaves, states), change) in _counts.Where(pair => pair.Value != 0))
        {
            connection["INSERT INTO counts VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET count = count + excluded.count"]
                .With(machine).With(leaves).With(states).With(change).Run();
            if (change < 0)
            {
                connection["DELETE FROM counts WHERE machine = ? AND leaves = ? AND states = ? AND count = 0"].With(machine).With(leaves).With(states).Run();
            }
        }

        if (_departures >= MaxDepartures)
        {
            connection["DELETE FROM states WHERE (machine, state, since, record) IN (SELECT machine, state, since, record FROM departures)"].Run();
            connection["DELETE FROM departures"].Run();
        }
    }

    private void Count(string machine, StateSet states, int change) =>
        CollectionsMarshal.GetValueRefOrAddDefault(_counts, (machine, states.JoinedLeaves, states.JoinedAll), out _) += change;
}
