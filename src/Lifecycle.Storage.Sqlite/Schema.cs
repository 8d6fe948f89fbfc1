namespace Lifecycle.Storage.Sqlite;

/// <summary>
/// The database's tables and their version. Times are UTC ticks, and lists of states are joined by line feeds.
/// </summary>
internal static class Schema
{
    public const int Version = 1;

    // "LFCY", by which a database is known as ours.
    private const int ApplicationId = 0x4C464359;

    private const string Tables = """
        CREATE TABLE records (
          id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, etag INTEGER NOT NULL,
          shard INTEGER NOT NULL, wake_at INTEGER, leaves TEXT NOT NULL, since INTEGER NOT NULL,
          data BLOB NOT NULL, room BLOB NOT NULL) STRICT;
        CREATE INDEX records_due ON records (shard, wake_at) WHERE wake_at IS NOT NULL;
        CREATE TABLE blobs (
          id INTEGER PRIMARY KEY, kind TEXT NOT NULL, key TEXT NOT NULL, etag INTEGER NOT NULL, data BLOB NOT NULL,
          UNIQUE (kind, key)) STRICT;
        CREATE TABLE states (
          machine TEXT NOT NULL, state TEXT NOT NULL, since INTEGER NOT NULL, record INTEGER NOT NULL,
          PRIMARY KEY (machine, state, since, record)) STRICT, WITHOUT ROWID;
        CREATE TABLE departures (
          machine TEXT NOT NULL, state TEXT NOT NULL, since INTEGER NOT NULL, record INTEGER NOT NULL) STRICT;
        CREATE TABLE counts (
          machine TEXT NOT NULL, leaves TEXT NOT NULL, states TEXT NOT NULL, count INTEGER NOT NULL,
          PRIMARY KEY (machine, leaves, states)) STRICT, WITHOUT ROWID;
        CREATE TABLE reminders (
          grain TEXT NOT NULL, name TEXT NOT NULL, hash INTEGER NOT NULL,
          start_at INTEGER NOT NULL, period INTEGER NOT NULL, etag TEXT NOT NULL,
          PRIMARY KEY (grain, name)) STRICT, WITHOUT ROWID;
        """;

    /// <summary>
    /// Returns whether the database has our tables. It refuses one that is not ours, or is newer, and writes nothing.
    /// </summary>
    public static bool Check(Connection connection, string path)
    {
        var application = Scalar(connection, "PRAGMA application_id");
        var version = Scalar(connection, "PRAGMA user_version");
        var isEmpty = application == 0 && Scalar(connection, "SELECT count(*) FROM sqlite_schema") == 0;
        if (isEmpty)
        {
            return false;
        }

        if (application != ApplicationId)
        {
            throw new LifecycleException(
                RefusalCodes.StoreUnusable, $"{path} is a database of some other program. Choose another folder.");
        }

        if (version > Version)
        {
            throw new LifecycleException(
                RefusalCodes.StoreUnusable,
                $"{path} is in format {version}, from a newer release of Lifecycle. "
                + $"This one reads up to format {Version}. Upgrade it to open the store.");
        }

        return true;
    }

    public static void Create(Connection connection)
    {
        var script = $"{Tables} PRAGMA application_id = {ApplicationId}; PRAGMA user_version = {Version};";
        connection.InTransaction("BEGIN IMMEDIATE", () => connection.RunScript(script));
    }

    private static long Scalar(Connection connection, string sql) => connection[sql].FirstRow(row => row.Number(0));
}
