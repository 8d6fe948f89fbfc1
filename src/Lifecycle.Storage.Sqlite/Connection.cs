using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Lifecycle.Storage.Sqlite;

/// <summary>A connection that one thread uses, with its statements prepared once.</summary>
internal sealed class Connection : IDisposable
{
    private const int BusyTimeoutMilliseconds = 10_000;

    private readonly SqliteConnection _connection;
    private readonly Dictionary<string, Statement> _statements = new(ReferenceEqualityComparer.Instance);

    public Connection(string path, bool readOnly)
    {
        var mode = readOnly ? SqliteOpenMode.ReadOnly : SqliteOpenMode.ReadWriteCreate;
        var settings = new SqliteConnectionStringBuilder { DataSource = path, Mode = mode, Pooling = false };
        _connection = new(settings.ToString());
        _connection.Open();
        raw.sqlite3_busy_timeout(Handle, BusyTimeoutMilliseconds);
    }

    private sqlite3 Handle => _connection.Handle!;

    /// <summary>The statement for a constant text, ready for its arguments.</summary>
    public Statement this[string sql]
    {
        get
        {
            if (!_statements.TryGetValue(sql, out var statement))
            {
                statement = Prepare(sql);
                _statements[sql] = statement;
            }

            return statement;
        }
    }

    public long LastRowId => raw.sqlite3_last_insert_rowid(Handle);

    public void RunScript(string sql) => SqliteException.ThrowExceptionForRC(raw.sqlite3_exec(Handle, sql), Handle);

    public void InTransaction(string begin, Action work)
    {
        this[begin].Run();
        try
        {
            work();
            this["COMMIT"].Run();
        }
        finally
        {
            // Some failures, such as a full disk, have rolled back already.
            var isStillOpen = raw.sqlite3_get_autocommit(Handle) == 0;
            if (isStillOpen)
            {
                this["ROLLBACK"].Run();
            }
        }
    }

    public void Dispose()
    {
        foreach (var statement in _statements.Values)
        {
            statement.Dispose();
        }

        _connection.Dispose();
    }

    private Statement Prepare(string sql)
    {
        var result = raw.sqlite3_prepare_v3(Handle, sql, raw.SQLITE_PREPARE_PERSISTENT, out var prepared);
        SqliteException.ThrowExceptionForRC(result, Handle);
        return new(Handle, prepared);
    }
}
