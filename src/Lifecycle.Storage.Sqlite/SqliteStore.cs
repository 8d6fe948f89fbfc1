using Lifecycle.Storage.Support;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Logging;
using SQLitePCL;

namespace Lifecycle.Storage.Sqlite;

/// <summary>
/// The open database and its three threads, which keep SQLite's blocking calls off Orleans' own. One is for group
/// commit, one for batches of reads by key, and one for queries, so that a long query keeps no lifecycle waiting.
/// </summary>
internal sealed class SqliteStore : IDisposable
{
    public const string FileName = "lifecycle.db";
    public const int MaxBatch = 2_048;

    // FULL syncs the log at every commit, which is what lets an answer mean "on disk".
    // A busy record fills about one small page.
    // A long log between checkpoints lets a page that is written often be copied to the database once.
    // The cache is modest because SQLite walks all of it at each commit that split a page.
    private const string WriterSettings = """
        PRAGMA page_size = 2048; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
        PRAGMA cache_size = -28000; PRAGMA wal_autocheckpoint = 100000; PRAGMA journal_size_limit = 268435456;
        """;

    private readonly string _folder;
    private readonly ILogger _log;
    private readonly LogThrottle _errors = new();
    private readonly Stack<IDisposable> _open = [];
    private readonly BatchWorker<Job>? _writes;
    private readonly BatchWorker<Job> _reads;
    private readonly BatchWorker<Job> _queries;

    /// <param name="folder">The store's folder.</param>
    /// <param name="readOnly">
    /// Whether to open a store that exists, without its lock, even while another process writes to it.
    /// </param>
    /// <param name="maxWritesPerCommit">At most so many writes share a commit.</param>
    /// <param name="log">Told of failed commits.</param>
    public SqliteStore(string folder, bool readOnly, int maxWritesPerCommit, ILogger log)
    {
        _folder = folder;
        _log = log;
        try
        {
            var path = DatabasePath;
            if (!readOnly)
            {
                var writer = OpenForWriting(path);
                _writes = StartWorker("SQLite writer", maxWritesPerCommit, batch => Commit(writer, batch));
            }

            var reader = OpenForReading(path);
            var querier = OpenForReading(path);
            _reads = StartWorker("SQLite reader", MaxBatch, batch => Read(reader, batch));
            _queries = StartWorker("SQLite queries", maxBatch: 1, batch => Read(querier, batch));
        }
        catch (Exception error)
        {
            Dispose();
            if (error is LifecycleException)
            {
                throw;
            }

            throw Explain(error, opening: true);
        }
    }

    public string DatabasePath => Path.Combine(_folder, FileName);

    public bool IsReadOnly => _writes is null;

    /// <summary>For the writer's thread alone.</summary>
    public IndexWriter Index { get; } = new();

    /// <summary>Has work done in the next <see cref="Commit"/>. The task ends once that is on disk.</summary>
    /// <param name="state">Is passed to the work, which then needs no closure.</param>
    /// <param name="size">Roughly how many bytes it writes.</param>
    /// <param name="work">Runs on the writer's thread, in a transaction that it shares with others.</param>
    public Task<TResult> WriteAsync<TState, TResult>(TState state, int size, Func<Connection, TState, TResult> work)
    {
        var writer = _writes ?? throw StoreErrors.ReadOnly();
        return Submit(writer, new Job<TState, TResult>(state, work) { Size = size });
    }

    /// <summary>For a short read, which a lifecycle may be waiting for.</summary>
    public Task<TResult> ReadAsync<TState, TResult>(TState state, Func<Connection, TState, TResult> work) =>
        Submit(_reads, new Job<TState, TResult>(state, work));

    /// <summary>For a read that may take long.</summary>
    public Task<TResult> QueryAsync<TResult>(Func<Connection, TResult> work) =>
        Submit(_queries, new Job<int, TResult>(0, (connection, _) => work(connection)));

    public void Dispose()
    {
        while (_open.TryPop(out var part))
        {
            part.Dispose();
        }
    }

    private static Task<TResult> Submit<TState, TResult>(BatchWorker<Job> worker, Job<TState, TResult> job)
    {
        worker.Add(job);
        return job.Task;
    }

    private static void AnswerAll(Job[] jobs)
    {
        foreach (var job in jobs)
        {
            job.Answer();
        }
    }

    /// <summary>Runs a batch of writes in one transaction, and answers them only once it is committed.</summary>
    private void Commit(Connection connection, List<Job> batch)
    {
        try
        {
            Index.Begin();
            connection.InTransaction("BEGIN IMMEDIATE", () =>
            {
                foreach (var job in batch)
                {
                    job.Run(connection);
                }

                Index.End(connection);
            });
        }
        catch (SqliteException error)
        {
            if (_errors.Allows())
            {
                _log.CommitFailed(error.Message);
            }

            throw Explain(error, opening: false);
        }

        StoreTelemetry.BatchSize.Record(batch.Count);

        // Waking the grains is left to the pool, so that this thread can start on the next commit.
        ThreadPool.UnsafeQueueUserWorkItem(AnswerAll, batch.ToArray(), preferLocal: false);
    }

    private void Read(Connection connection, List<Job> batch) => connection.InTransaction("BEGIN", () =>
    {
        foreach (var job in batch)
        {
            try
            {
                job.Run(connection);
                job.Answer();
            }
            catch (SqliteException error)
            {
                job.Fail(Explain(error, opening: false));
            }
        }
    });

    private Connection OpenForWriting(string path)
    {
        Directory.CreateDirectory(_folder);
        Keep(StoreLock.Take(_folder));
        var connection = Keep(new Connection(path, readOnly: false));
        var exists = Schema.Check(connection, path);
        connection.RunScript(WriterSettings);
        if (!exists)
        {
            Schema.Create(connection);
        }

        return connection;
    }

    private Connection OpenForReading(string path)
    {
        if (File.Exists(path))
        {
            var connection = Keep(new Connection(path, readOnly: true));
            var hasTables = Schema.Check(connection, path);
            if (hasTables)
            {
                return connection;
            }
        }

        throw new LifecycleException(RefusalCodes.StoreUnusable, $"There is no store in the folder {_folder}.");
    }

    private BatchWorker<Job> StartWorker(string name, int maxBatch, Action<List<Job>> run) =>
        Keep(new BatchWorker<Job>(name, maxBatch, run));

    /// <summary>Has a part disposed with the store, before those that were opened earlier.</summary>
    private T Keep<T>(T part)
        where T : IDisposable
    {
        _open.Push(part);
        return part;
    }

    private LifecycleException Explain(Exception error, bool opening)
    {
        var store = $"The store in {_folder}";
        return (error as SqliteException)?.SqliteErrorCode switch
        {
            raw.SQLITE_FULL => new(
                RefusalCodes.StoreUnusable,
                $"{store} cannot be written, since the disk is full. "
                + "What was committed is whole. Free some space and carry on."),
            raw.SQLITE_IOERR => new(
                RefusalCodes.StoreUnusable,
                $"{store} met a disk error; the disk may be full. What was committed is whole. ({error.Message})"),
            raw.SQLITE_CORRUPT or raw.SQLITE_NOTADB => new(
                RefusalCodes.StoreUnusable, $"{store} is damaged, or {FileName} is not a database. ({error.Message})"),
            _ when opening => new(RefusalCodes.StoreUnusable, $"{store} cannot be opened: {error.Message}"),
            _ => new(RefusalCodes.Unavailable, $"{store} did not answer: {error.Message}"),
        };
    }
}
