using System.Runtime.InteropServices;
using Lifecycle.Core.Machines;

namespace Lifecycle.Storage.Sqlite;

/// <summary>
/// Keeps the index of states in step with the records, in their transaction. A commit costs what its changed pages do.
/// So counts are summed first, and a state that was left is only noted as a departure: its row is deleted later,
/// with many that share its page.
/// </summary>
internal sealed class IndexWriter
{
    private const int MaxDepartures = 4_096;

    private const string AddToCountSql =
        "INSERT INTO counts VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET count = count + excluded.count";

    private const string DeleteZeroCountSql =
        "DELETE FROM counts WHERE machine = ? AND leaves = ? AND states = ? AND count = 0";

    private const string DeleteDepartedSql = """
        DELETE FROM states
        WHERE (machine, state, since, record) IN (SELECT machine, state, since, record FROM departures)
        """;

    private readonly Dictionary<(string Machine, string Leaves, string States), long> _countChanges = [];

    // The id of this transaction's latest departure, which tells about how many have gathered.
    private long _departures;

    /// <summary>Starts on a transaction.</summary>
    public void Begin()
    {
        _countChanges.Clear();
        _departures = 0;
    }

    /// <summary>Moves a record from the states that it has left to those that it has entered.</summary>
    public void Move(Connection connection, long record, IndexChange change, bool isNew)
    {
        foreach (var (state, since) in change.Left)
        {
            Leave(connection, change.Machine, state, since, record);
        }

        foreach (var (state, since) in change.Entered)
        {
            Enter(connection, change.Machine, state, since, record);
        }

        ChangeCount(change.Machine, change.Before.Set, isNew ? 0 : -1);
        ChangeCount(change.Machine, change.After.Set, 1);
    }

    /// <summary>Writes what was put off. It comes last in the transaction.</summary>
    public void End(Connection connection)
    {
        WriteCounts(connection);
        if (_departures >= MaxDepartures)
        {
            connection[DeleteDepartedSql].Run();
            connection["DELETE FROM departures"].Run();
        }
    }

    private static void Enter(Connection connection, string machine, string state, long since, long record)
    {
        var inserted = connection["INSERT OR IGNORE INTO states VALUES (?, ?, ?, ?)"]
            .With(machine).With(state).With(since).With(record)
            .Run();

        // The row is still there if the state is entered again at the instant of its last visit.
        if (inserted == 0)
        {
            connection["DELETE FROM departures WHERE record = ? AND since = ? AND state = ?"]
                .With(record).With(since).With(state)
                .Run();
        }
    }

    private void Leave(Connection connection, string machine, string state, long since, long record)
    {
        connection["INSERT INTO departures VALUES (?, ?, ?, ?)"]
            .With(machine).With(state).With(since).With(record)
            .Run();
        _departures = connection.LastRowId;
    }

    private void ChangeCount(string machine, StateSet states, int change)
    {
        var key = (machine, states.JoinedLeaves, states.JoinedAll);
        ref var sum = ref CollectionsMarshal.GetValueRefOrAddDefault(_countChanges, key, out _);
        sum += change;
    }

    private void WriteCounts(Connection connection)
    {
        foreach (var ((machine, leaves, states), change) in _countChanges)
        {
            if (change == 0)
            {
                continue;
            }

            connection[AddToCountSql].With(machine).With(leaves).With(states).With(change).Run();
            if (change < 0)
            {
                connection[DeleteZeroCountSql].With(machine).With(leaves).With(states).Run();
            }
        }
    }
}
