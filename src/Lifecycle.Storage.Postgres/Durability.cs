using Npgsql;

namespace Lifecycle.Storage.Postgres;

/// <summary>Sees that a statement which succeeds is on disk, and on the synchronous standby if there is one.</summary>
internal sealed class Durability
{
    /// <summary>
    /// An expression for every statement that changes something. Its settings end with the transaction. They make the
    /// commit synchronous, and let through the one warning which says that it was not.
    /// </summary>
    public const string Settings = """
        concat(
          set_config('client_min_messages', 'warning', true),
          CASE WHEN current_setting('synchronous_commit') IN ('off', 'local')
            THEN set_config('synchronous_commit', 'on', true) END)
        """;

    // The warning has no code of its own, and its text is in the server's language.
    private const string WaitingRoutine = "SyncRepWaitForLSN";

    private bool _waitWasBroken;

    private Durability()
    {
    }

    /// <summary>Listens to a connection that will run one statement.</summary>
    public static Durability Watch(NpgsqlConnection connection)
    {
        var watch = new Durability();
        connection.Notice += (_, heard) => watch._waitWasBroken |= heard.Notice.Routine == WaitingRoutine;
        return watch;
    }

    /// <summary>When its wait for the standby is cancelled, as by a time-out, PostgreSQL reports success.</summary>
    public void Confirm()
    {
        if (_waitWasBroken)
        {
            throw new NpgsqlException("The synchronous standby did not confirm a commit, so a failover could lose it.");
        }
    }
}
