using Npgsql;

namespace Lifecycle.Storage.Postgres;

/// <summary>
/// The connections to one store. It opens on first use. Commits and reads of records have a pool apart from queries,
/// so that no query can keep them waiting.
/// </summary>
internal sealed class Database(PostgresAddress address, bool readOnly) : IDisposable
{
    private readonly NpgsqlDataSource _batches = address.Connect();
    private readonly NpgsqlDataSource _queries = address.Connect();
    private readonly Lock _gate = new();
    private Task? _opened;
    private long _batchesSent;

    /// <summary>The schema's name, quoted.</summary>
    public string Schema { get; } = $"\"{address.Schema}\"";

    public bool IsReadOnly => readOnly;

    /// <summary>Round trips for reading and writing blobs.</summary>
    public long BatchesSent => Volatile.Read(ref _batchesSent);

    public Task OpenAsync()
    {
        lock (_gate)
        {
            return _opened is null or { IsFaulted: true } ? _opened = Task.Run(OpenOnceAsync) : _opened;
        }
    }

    /// <summary>Runs one statement, which is its own transaction, on the caller's thread.</summary>
    public void RunBatch(string sql, object[] values, Action<NpgsqlDataReader> readRow)
    {
        try
        {
            Interlocked.Increment(ref _batchesSent);
            using var connection = _batches.OpenConnection();
            using var command = Sql.Command(connection, sql, values);
            command.Prepare();
            using var rows = command.ExecuteReader();
            while (rows.Read())
            {
                readRow(rows);
            }

            // The commit comes after the rows, and only this reports its failure.
            rows.Close();
        }
        catch (Exception error) when (IsFailure(error))
        {
            throw Explain(error, RefusalCodes.Unavailable);
        }
    }

    public async Task<List<T>> QueryAsync<T>(string sql, object[] values, Func<NpgsqlDataReader, T> read)
    {
        await OpenAsync();
        try
        {
            await using var connection = await _queries.OpenConnectionAsync();
            await using var command = Sql.Command(connection, sql, values);
            await using var rows = await command.ExecuteReaderAsync();
            List<T> results = [];
            while (await rows.ReadAsync())
            {
                results.Add(read(rows));
            }

            await rows.CloseAsync();
            return results;
        }
        catch (Exception error) when (IsFailure(error))
        {
            throw Explain(error, RefusalCodes.Unavailable);
        }
    }

    /// <summary>Runs a statement that changes rows. Returns whether it changed any.</summary>
    public async Task<bool> ChangeAsync(string sql, params object[] values) => (await QueryAsync($"{sql} RETURNING 1", values, static _ => 0)).Count > 0;

    public void Dispose()
    {
        _batches.Dispose();
        _queries.Dispose();
    }

    private static bool IsFailure(Exception error) => error is NpgsqlException or TimeoutException or IOException or System.Net.Sockets.SocketException;

    private async Task OpenOnceAsync()
    {
        try
        {
            await using var connection = await _queries.OpenConnectionAsync();
            await Postgres.Schema.OpenAsync(connection, address.Schema, mayCreate: !readOnly);
        }
        catch (Exception error) when (IsFailure(error))
        {
            throw Explain(error, error is NpgsqlException { IsTransient: false } ? RefusalCodes.StoreUnusable : RefusalCodes.Unavailable);
        }
    }

    private LifecycleException Explain(Exception error, string code) =>
        new(code, $"PostgreSQL at {address.Place}: {(error as PostgresException)?.MessageText ?? error.GetBaseException().Message}");
}
