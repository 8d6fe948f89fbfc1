using System.Net.Sockets;
using Npgsql;

namespace Lifecycle.Storage.Postgres;

/// <summary>
/// The connections to one store. It opens on first use. Commits and reads of records have connections apart from
/// queries, so that no query can keep them waiting. Each statement names its schema and is a transaction of its own,
/// so it does not matter which session a pooler gives it.
/// </summary>
internal sealed class Database : IDisposable
{
    // In the host's pool, queries take at most so many connections, and leave one for each of the batch workers.
    private const int MaxGuestQueries = 8;
    private const int BatchWorkers = 4;

    private const long RenewalPauseMilliseconds = 1_000;

    private readonly PostgresAddress _address;
    private readonly ConnectionPool _batches;
    private readonly ConnectionPool _queries;
    private readonly SemaphoreSlim _querySlots;
    private readonly TimeSpan _slotPatience;
    private readonly Lock _gate = new();
    private Task? _opened;
    private long _batchesSent;
    private long _nextRenewal;

    public Database(PostgresAddress address, bool readOnly)
    {
        _address = address;
        _batches = new(address, readOnly);
        _queries = new(address, readOnly);
        var settings = address.Settings;
        _querySlots = new(MaxQueriesAtOnce(address));
        _slotPatience = settings.Timeout > 0 ? TimeSpan.FromSeconds(settings.Timeout) : Timeout.InfiniteTimeSpan;
        Schema = $"\"{address.Schema}\"";
        IsReadOnly = readOnly;
    }

    /// <summary>The schema's name, quoted.</summary>
    public string Schema { get; }

    public bool IsReadOnly { get; }

    /// <summary>Round trips for reading and writing blobs.</summary>
    public long BatchesSent => Volatile.Read(ref _batchesSent);

    public Task OpenAsync()
    {
        lock (_gate)
        {
            if (_opened is null or { IsFaulted: true })
            {
                _opened = Task.Run(OpenOnceAsync);
            }

            return _opened;
        }
    }

    /// <summary>
    /// Runs one statement on the caller's thread. Its rows come before its commit, so what they say of a change holds
    /// only once this has returned.
    /// </summary>
    public void RunBatch(string sql, object[] values, Action<NpgsqlDataReader> readRow)
    {
        var isOpen = false;
        try
        {
            Interlocked.Increment(ref _batchesSent);
            using var connection = _batches.NewConnection();
            connection.Open();
            isOpen = true;
            var durability = Durability.Watch(connection);
            using var command = _batches.Command(connection, sql, values);
            if (_batches.MayPrepare)
            {
                command.Prepare();
            }

            using var rows = command.ExecuteReader();
            while (rows.Read())
            {
                readRow(rows);
            }

            // Only this reports a failure of the commit.
            rows.Close();
            durability.Confirm();
        }
        catch (Exception error) when (IsFailure(error))
        {
            DropUselessSessions(error, isOpen);
            throw Explain(error, RefusalCodes.Unavailable);
        }
    }

    public async Task<List<T>> QueryAsync<T>(
        string sql, object[] values, Func<NpgsqlDataReader, T> read, bool missingTableIsEmpty = false)
    {
        await OpenAsync();
        var hasSlot = await _querySlots.WaitAsync(_slotPatience);
        if (!hasSlot)
        {
            throw Explain(new TimeoutException("All connections for queries are busy."), RefusalCodes.Unavailable);
        }

        var isOpen = false;
        try
        {
            await using var connection = _queries.NewConnection();
            await connection.OpenAsync();
            isOpen = true;
            var durability = Durability.Watch(connection);
            await using var command = _queries.Command(connection, sql, values);
            await using var rows = await command.ExecuteReaderAsync();
            List<T> results = [];
            while (await rows.ReadAsync())
            {
                results.Add(read(rows));
            }

            await rows.CloseAsync();
            durability.Confirm();
            return results;
        }
        catch (PostgresException error)
            when (missingTableIsEmpty && error.SqlState == PostgresErrorCodes.UndefinedTable)
        {
            return [];
        }
        catch (Exception error) when (IsFailure(error))
        {
            DropUselessSessions(error, isOpen);
            throw Explain(error, RefusalCodes.Unavailable);
        }
        finally
        {
            _querySlots.Release();
        }
    }

    /// <summary>Runs a statement that changes rows. Returns whether it changed any.</summary>
    public async Task<bool> ChangeAsync(string sql, params object[] values)
    {
        var changed = await QueryAsync($"{sql} RETURNING {Durability.Settings}", values, static _ => 0);
        return changed.Count > 0;
    }

    public void Dispose()
    {
        _batches.Dispose();
        _queries.Dispose();
    }

    private static int MaxQueriesAtOnce(PostgresAddress address)
    {
        var poolSize = address.Settings.MaxPoolSize;
        if (address.HostsSource is null)
        {
            return poolSize;
        }

        return Math.Clamp(poolSize - BatchWorkers, 1, MaxGuestQueries);
    }

    private static bool IsFailure(Exception error) =>
        error is NpgsqlException or TimeoutException or IOException or SocketException;

    private async Task OpenOnceAsync()
    {
        var isOpen = false;
        try
        {
            await using var connection = _queries.NewConnection();
            await connection.OpenAsync();
            isOpen = true;
            await new Schema(_queries, connection, _address.Schema).OpenAsync(mayCreate: !IsReadOnly);
        }
        catch (Exception error) when (IsFailure(error))
        {
            DropUselessSessions(error, isOpen);
            var willLast = error is NpgsqlException { IsTransient: false };
            throw Explain(error, willLast ? RefusalCodes.StoreUnusable : RefusalCodes.Unavailable);
        }
    }

    /// <summary>
    /// A read-only session is healthy to the driver, which keeps it. But it stays read-only, or stays on the demoted
    /// server, when a new one would not. Of several hosts, the driver also judges each by its pooled sessions.
    /// </summary>
    private void DropUselessSessions(Exception error, bool wasOpen)
    {
        var isReadOnly = error is PostgresException { SqlState: PostgresErrorCodes.ReadOnlySqlTransaction };
        var foundNoHost = !wasOpen && _address.HasSeveralHosts;
        if (!isReadOnly && !foundNoHost)
        {
            return;
        }

        lock (_gate)
        {
            if (Environment.TickCount64 < _nextRenewal)
            {
                return;
            }

            _nextRenewal = Environment.TickCount64 + RenewalPauseMilliseconds;
        }

        _batches.Renew();
        _queries.Renew();
    }

    private LifecycleException Explain(Exception error, string code)
    {
        var cause = (error as PostgresException)?.MessageText ?? error.GetBaseException().Message;
        return new(code, $"PostgreSQL at {_address.Place}: {cause}");
    }
}
