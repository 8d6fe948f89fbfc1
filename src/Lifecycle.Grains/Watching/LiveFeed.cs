using System.Collections.Concurrent;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Grains.Watching;

/// <summary>The latest commits of this silo, for each machine that somebody watches. Writers never wait for readers: the oldest are dropped.</summary>
internal sealed class LiveFeed
{
    private readonly ConcurrentDictionary<string, Ring> _rings = new();

    public void Publish(string machine, string subject, Stepper step)
    {
        if (_rings.TryGetValue(machine, out var ring))
        {
            ring.Add(subject, step);
        }
    }

    public Task<FeedPage> ReadAsync(string machine, long? from, CancellationToken stopping) => _rings.GetOrAdd(machine, _ => new()).ReadAsync(from, stopping);

    private sealed class Ring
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
                // With nobody reading, a commit is only counted, so that a reader who comes back learns of the gap.
                var item = Environment.TickCount64 <= _wantedUntil ? new FeedItem(subject, step.Block) : default;
                while (_first < _next && (item.Subject is null || _next - _first == MaxItems || _bytes > MaxBytes))
                {
                    _bytes -= _items[_first % MaxItems].Entries.Bytes.Length;
                    _items[_first++ % MaxItems] = default;
                }

                _items[_next++ % MaxItems] = item;
                (_first, _bytes) = item.Subject is null ? (_next, 0) : (_first, _bytes + item.Entries.Bytes.Length);
                _added?.SetResult();
                _added = null;
            }
        }

        public async Task<FeedPage> ReadAsync(long? from, CancellationToken stopping)
        {
            Task wait;
            lock (_gate)
            {
                _wantedUntil = Environment.TickCount64 + LeaseMilliseconds;
                wait = from == _next ? (_added ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task : Task.CompletedTask;
                from ??= _next;
            }

            await wait.WaitAsync(Patience, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
            stopping.ThrowIfCancellationRequested();
            lock (_gate)
            {
                List<FeedItem> page = [];
                var start = Math.Max(from.Value, _first);
                for (var bytes = 0; start + page.Count < _next && bytes < MaxPageBytes; bytes += page[^1].Entries.Bytes.Length)
                {
                    page.Add(_items[(start + page.Count) % MaxItems]);
                }

                return new([.. page], start + page.Count, start - from.Value);
            }
        }
    }
}
