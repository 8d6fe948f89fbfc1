namespace Lifecycle.Storage.Support;

/// <summary>Something for a store to do, together with whatever else is waiting.</summary>
internal interface IBatchItem
{
    /// <summary>Roughly how many bytes it moves.</summary>
    int Size { get; }

    void Fail(Exception error);
}

/// <summary>
/// Group commit: a thread of its own takes all that is waiting as one batch. Nothing waits for a batch to fill;
/// batches grow only because the one before took time.
/// </summary>
internal sealed class BatchWorker<T> : IDisposable
    where T : IBatchItem
{
    private const int MaxQueued = 65_536;
    private const int MaxBatchBytes = 8 << 20;

    private readonly Queue<T> _queue = new();
    private readonly int _maxBatch;
    private readonly Action<List<T>> _run;
    private readonly Thread _thread;
    private bool _closed;

    /// <param name="name">The thread's name.</param>
    /// <param name="maxBatch">At most so many items in a batch.</param>
    /// <param name="run">Does a batch and completes its items. If it throws, they all fail.</param>
    public BatchWorker(string name, int maxBatch, Action<List<T>> run)
    {
        _maxBatch = maxBatch;
        _run = run;
        _thread = new(Work) { Name = name, IsBackground = true };
        _thread.Start();
    }

    public void Add(T item)
    {
        lock (_queue)
        {
            if (_closed)
            {
                throw new LifecycleException(RefusalCodes.Unavailable, "The store is closed.");
            }

            if (_queue.Count >= MaxQueued)
            {
                throw new LifecycleException(RefusalCodes.Unavailable, $"The store has {MaxQueued} calls waiting.");
            }

            _queue.Enqueue(item);
            if (_queue.Count == 1)
            {
                Monitor.Pulse(_queue);
            }
        }
    }

    /// <summary>Finishes what is waiting, and ends the thread.</summary>
    public void Dispose()
    {
        lock (_queue)
        {
            _closed = true;
            Monitor.Pulse(_queue);
        }

        _thread.Join();
    }

    private void Work()
    {
        List<T> batch = [];
        while (true)
        {
            WaitAndFill(batch);
            if (batch.Count == 0)
            {
                return;
            }

            RunOrFail(batch);
            batch.Clear();
        }
    }

    /// <summary>Moves waiting items into the batch. It stays empty only once the worker is closed.</summary>
    private void WaitAndFill(List<T> batch)
    {
        lock (_queue)
        {
            while (_queue.Count == 0 && !_closed)
            {
                Monitor.Wait(_queue);
            }

            var bytes = 0;
            while (_queue.Count > 0 && batch.Count < _maxBatch && bytes < MaxBatchBytes)
            {
                var item = _queue.Dequeue();
                batch.Add(item);
                bytes += item.Size;
            }
        }
    }

    private void RunOrFail(List<T> batch)
    {
        try
        {
            _run(batch);
        }
        catch (Exception error)
        {
            foreach (var item in batch)
            {
                item.Fail(error);
            }
        }
    }
}
