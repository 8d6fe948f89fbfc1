using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Lifecycle.Storage.Sqlite;

/// <summary>
/// A prepared statement whose arguments are given in order. It goes beneath ADO.NET, which would box each argument
/// and look it up by name, on the one thread that every commit passes through.
/// </summary>
internal sealed class Statement(sqlite3 database, sqlite3_stmt statement) : IDisposable
{
    private int _arguments;

    public Statement With(long? value)
    {
        _arguments++;
        if (value is null)
        {
            return Check(raw.sqlite3_bind_null(statement, _arguments));
        }

        return Check(raw.sqlite3_bind_int64(statement, _arguments, value.Value));
    }

    public Statement With(string value)
    {
        _arguments++;
        return Check(raw.sqlite3_bind_text(statement, _arguments, value));
    }

    public Statement With(byte[] value)
    {
        _arguments++;
        return Check(raw.sqlite3_bind_blob(statement, _arguments, value));
    }

    /// <summary>Runs it, and returns how many rows it changed.</summary>
    public int Run()
    {
        try
        {
            Next();
            return raw.sqlite3_changes(database);
        }
        finally
        {
            Reset();
        }
    }

    public List<T> Rows<T>(Func<Statement, T> read)
    {
        try
        {
            List<T> rows = [];
            while (Next())
            {
                rows.Add(read(this));
            }

            return rows;
        }
        finally
        {
            Reset();
        }
    }

    public T? FirstRow<T>(Func<Statement, T> read)
    {
        try
        {
            var hasRow = Next();
            return hasRow ? read(this) : default;
        }
        finally
        {
            Reset();
        }
    }

    public long Number(int column) => raw.sqlite3_column_int64(statement, column);

    public string Text(int column) => raw.sqlite3_column_text(statement, column).utf8_to_string();

    public byte[] Bytes(int column) => raw.sqlite3_column_blob(statement, column).ToArray();

    public void Dispose() => statement.Dispose();

    private bool Next()
    {
        var result = raw.sqlite3_step(statement);
        SqliteException.ThrowExceptionForRC(result, database);
        return result == raw.SQLITE_ROW;
    }

    private void Reset()
    {
        _arguments = 0;
        raw.sqlite3_reset(statement);
    }

    private Statement Check(int result)
    {
        if (result != raw.SQLITE_OK)
        {
            _arguments = 0;
            SqliteException.ThrowExceptionForRC(result, database);
        }

        return this;
    }
}
