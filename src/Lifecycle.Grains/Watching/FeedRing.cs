using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Grains.Watching;

/// <summary>One machine's latest commits. They are numbered in turn, and a reader says where it left off.</summary>
internal sealed class FeedRing
{
    private const int MaxItems = 16_384;
    private const int MaxBytes = 8 << 20;
    private const int MaxPageBytes = 256 * 1_024;
    private const long LeaseMilliseconds = 30_000;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly Lock _gate = new();
    private readonly FeedItem[] _items = new FeedItem[MaxItems];
    private TaskCompletionSource? _added;
    private long _first;
    private long _next;
    private long _bytes;
    private long _wantedUntil;

    public void Add(string subject, Stepper step)
    {
        lock (_gate)
        {
            if (Environment.TickCount64 <= _wantedUntil)
            {
                Keep(new FeedItem(subject, step.Block));
            }
            else
            {
                CountOnly();
            }

            if (_added is not null)
            {
                _added.SetResult();
                _added = null;
            }
        }
    }

    /// <summary>
    /// Reads from a number on, or with null from the present. A reader who has seen all waits a while.
    /// </summary>
    public async Task<FeedPage> ReadAsync(long? from, CancellationToken stopping)
    {
        var wait = Task.CompletedTask;
        lock (_gate)
        {
            _wantedUntil = Environment.TickCount64 + LeaseMilliseconds;
            if (from == _next)
            {
                _added ??= new(TaskCreationOptions.RunContinuationsAsynchronously);
                wait = _added.Task;
            }

            from ??= _next;
        }

        await wait.WaitAsync(Patience, stopping).SuppressThrowingOnGrain();
        stopping.ThrowIfCancellationRequested();
        lock (_gate)
        {
            return PageFrom(from.Value);
        }
    }

    private static int SizeOf(FeedItem item) => item.Entries.Bytes.Length;

    private void Keep(FeedItem item)
    {
        while (_first < _next && (_next - _first == MaxItems || _bytes > MaxBytes))
        {
            DropOldest();
        }

        _items[_next % MaxItems] = item;
        _next++;
        _bytes += SizeOf(item);
    }

    /// <summary>
    /// With nobody reading, a commit is only counted, so that a reader who comes back learns of the gap.
    /// </summary>
    private void CountOnly()
    {
        while (_first < _next)
        {
            DropOldest();
        }

        _next++;
        _first = _next;
    }

    private void DropOldest()
    {
        _bytes -= SizeOf(_items[_first % MaxItems]);
        _items[_first % MaxItems] = default;
        _first++;
    }

    private FeedPage PageFrom(long from)
    {
        var start = Math.Max(from, _first);
        List<FeedItem> page = [];
        var position = start;
        var bytes = 0;
        while (position < _next && bytes < MaxPageBytes)
        {
            var item = _items[position % MaxItems];
            page.Add(item);
            bytes += SizeOf(item);
            position++;
        }

        return new([.. page], Next: position, Missed: start - from);
    }
}
