using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Storage.Sqlite;

/// <summary>
/// Rewrites the database as the silo stops, if a lifecycle was erased since it last did. SQLite leaves a row's old
/// bytes in free pages, in the unused parts of live ones and in its log. Its <c>secure_delete</c> would cost every
/// commit, and would miss what was written without it.
/// </summary>
internal sealed partial class Scrubber(SqliteStore store, ILogger<Scrubber> log) : ILifecycleParticipant<ISiloLifecycle>
{
    // The first stage to start is the last to stop, so no grain writes any more.
    public void Participate(ISiloLifecycle lifecycle) => lifecycle.Subscribe<Scrubber>(
        ServiceLifecycleStage.First, _ => Task.CompletedTask, _ => Task.Run(TryScrub, CancellationToken.None));

    [LoggerMessage(32, LogLevel.Information, "Rewriting {Path} to remove the bytes of erased lifecycles.")]
    private static partial void LogScrubbing(ILogger log, string path);

    [LoggerMessage(33, LogLevel.Warning, "{Path} may still hold erased bytes, until the next clean stop: {Cause}")]
    private static partial void LogNotScrubbed(ILogger log, string path, string cause);

    /// <summary>Every release counts an erasure in the commit that begins it, so a crash hides none.</summary>
    private static long Erasures(Connection connection) =>
        connection["SELECT coalesce(sum(count), 0) FROM counts WHERE leaves = ?"]
            .With(StoredRecords.ErasedLeaf).FirstRow(Number);

    private static long ErasuresScrubbed(Connection connection)
    {
        connection.RunScript(
            "CREATE TABLE IF NOT EXISTS scrubbed (id INTEGER PRIMARY KEY, erasures INTEGER NOT NULL) STRICT");
        return connection["SELECT erasures FROM scrubbed"].FirstRow(Number);
    }

    private static long Number(Statement row) => row.Number(0);

    private void TryScrub()
    {
        if (store.IsReadOnly)
        {
            return;
        }

        try
        {
            using var connection = new Connection(store.DatabasePath, readOnly: false);
            connection.RunScript("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON");
            var erasures = Erasures(connection);
            if (erasures > 0 && erasures != ErasuresScrubbed(connection))
            {
                Scrub(connection, erasures);
            }
        }
        catch (SqliteException error)
        {
            LogNotScrubbed(log, store.DatabasePath, error.Message);
        }
    }

    private void Scrub(Connection connection, long erasures)
    {
        LogScrubbing(log, store.DatabasePath);
        var isErasing = connection["SELECT EXISTS (SELECT * FROM records WHERE leaves = ?)"]
            .With(StoredRecords.ErasedLeaf).FirstRow(Number) != 0;
        connection.RunScript("VACUUM");

        // The new pages are only in the log so far, behind the old ones. This moves them over, and empties it.
        var isBlocked = connection["PRAGMA wal_checkpoint(TRUNCATE)"].FirstRow(Number) != 0;
        if (isBlocked)
        {
            LogNotScrubbed(log, store.DatabasePath, "another process is reading it.");
        }
        else if (isErasing)
        {
            LogNotScrubbed(log, store.DatabasePath, "an erasure is not complete yet. The next live silo completes it.");
        }
        else
        {
            connection["INSERT OR REPLACE INTO scrubbed VALUES (1, ?)"].With(erasures).Run();
        }
    }
}
