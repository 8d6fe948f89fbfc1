using Npgsql;

namespace Lifecycle.Storage.Postgres;

/// <summary>
/// Connections to the right server, from a data source of our own or from the host's. It knows whether a statement
/// may be left on their sessions.
/// </summary>
internal sealed class ConnectionPool : IDisposable
{
    private const string SessionIdSql = "SELECT pg_backend_pid()";

    private static long _statements;

    private readonly NpgsqlDataSource _source;
    private readonly TargetSessionAttributes? _target;
    private readonly bool _isOurs;
    private readonly bool _preparesByItself;
    private volatile bool _sessionsAreShared;

    public ConnectionPool(PostgresAddress address, bool readOnly)
    {
        _target = TargetOf(address, readOnly);
        _isOurs = address.HostsSource is null;
        _preparesByItself = address.Settings.MaxAutoPrepare > 0;
        _sessionsAreShared = !_isOurs || address.Options.NamesPooler;
        if (address.HostsSource is { } source)
        {
            _source = source;
            return;
        }

        var builder = address.NewBuilder().UsePhysicalConnectionInitializer(LookForPooler, LookForPoolerAsync);
        _source = _target is null ? builder.Build() : builder.BuildMultiHost();
    }

    /// <summary>
    /// Whether statements may be prepared. The driver names them by number, so on a session that others use too,
    /// one store's name could stand for another store's statement. Ask after opening the connection.
    /// </summary>
    public bool MayPrepare => !_sessionsAreShared;

    /// <summary>A connection that is not yet open.</summary>
    public NpgsqlConnection NewConnection()
    {
        if (_source is NpgsqlMultiHostDataSource hosts && _target is { } target)
        {
            return hosts.CreateConnection(target);
        }

        return _source.CreateConnection();
    }

    public NpgsqlCommand Command(NpgsqlConnection connection, string sql, object[] values)
    {
        if (_preparesByItself)
        {
            // The host's driver prepares any text that it sees often, and has no switch for one command.
            var number = Interlocked.Increment(ref _statements);
            sql = $"{sql} /* {number} */";
        }

        return Sql.Command(connection, sql, values);
    }

    /// <summary>Closes the idle connections, and the busy ones when they are returned.</summary>
    public void Renew()
    {
        _source.Clear();
        if (_source is NpgsqlMultiHostDataSource hosts)
        {
            hosts.ClearDatabaseStates();
        }
    }

    public void Dispose()
    {
        if (_isOurs)
        {
            _source.Dispose();
        }
    }

    private static TargetSessionAttributes? TargetOf(PostgresAddress address, bool readOnly)
    {
        var asked = address.Options.Target;
        if (readOnly)
        {
            var needsDefault = address.HasSeveralHosts && address.HostsSource is null;
            return asked ?? (needsDefault ? TargetSessionAttributes.Primary : null);
        }

        if (asked is TargetSessionAttributes.Standby or TargetSessionAttributes.PreferStandby
            or TargetSessionAttributes.ReadOnly)
        {
            throw PostgresAddress.Invalid(
                "asks for a server that only reads, but this silo must write. Give target_session_attrs=read-write");
        }

        return address.HasSeveralHosts ? TargetSessionAttributes.ReadWrite : null;
    }

    // A pooler has no one session to tell a client of, so the process id that it gives at login is made up.
    // Each new connection is looked at, since a name can come to lead to a pooler.
    private void LookForPooler(NpgsqlConnection connection)
    {
        using var command = Sql.Command(connection, SessionIdSql, []);
        NoteSession(connection, command.ExecuteScalar());
    }

    private async Task LookForPoolerAsync(NpgsqlConnection connection)
    {
        await using var command = Sql.Command(connection, SessionIdSql, []);
        NoteSession(connection, await command.ExecuteScalarAsync());
    }

    private void NoteSession(NpgsqlConnection connection, object? processId)
    {
        if (!connection.ProcessID.Equals(processId))
        {
            _sessionsAreShared = true;
        }
    }
}
