using System.Threading.Channels;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Journals;
using Orleans.Runtime.Placement;

namespace Lifecycle;

/// <summary>
/// The journal entries of a whole machine, live, from when the watch began. Every entry that it gives is committed, and
/// none comes twice. It may miss some: when its reader falls thousands behind, and when a silo joins or dies. It slows
/// nobody else. For every entry without fail, follow one lifecycle.
/// </summary>
public sealed class FleetWatch : IAsyncEnumerable<JournalEntry>, IAsyncDisposable
{
    private const int MaxBuffered = 64;

    private static readonly TimeSpan LookForSilosEvery = TimeSpan.FromSeconds(1);

    private readonly Channel<FeedItem> _items = Channel.CreateBounded<FeedItem>(MaxBuffered);
    private readonly Dictionary<SiloAddress, Task> _pumps = [];
    private readonly CancellationTokenSource _stop = new();
    private readonly Fleet _fleet;
    private Task _keeper = Task.CompletedTask;
    private long _gaps;

    private FleetWatch(Fleet fleet) => _fleet = fleet;

    /// <summary>How many times entries may have been missed so far.</summary>
    public long Gaps => Interlocked.Read(ref _gaps);

    /// <inheritdoc/>
    public async IAsyncEnumerator<JournalEntry> GetAsyncEnumerator(CancellationToken cancellationToken = default)
    {
        await foreach (var item in _items.Reader.ReadAllAsync(cancellationToken))
        {
            foreach (var entry in item.Entries.Decode(item.Subject))
            {
                yield return entry;
            }
        }
    }

    /// <summary>Ends the watch.</summary>
    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _keeper;
        await Task.WhenAll(_pumps.Values);
        _items.Writer.TryComplete();
    }

    internal static async Task<FleetWatch> StartAsync(Fleet fleet, CancellationToken cancellationToken)
    {
        await fleet.DescribeAsync(cancellationToken);
        var watch = new FleetWatch(fleet);
        await watch.JoinSilosAsync(cancellationToken);
        watch._keeper = watch.KeepAsync();
        return watch;
    }

    private async Task KeepAsync()
    {
        try
        {
            while (true)
            {
                await Task.Delay(LookForSilosEvery, _stop.Token);
                await JoinSilosAsync(_stop.Token);
            }
        }
        catch (Exception error)
        {
            _items.Writer.TryComplete(_stop.IsCancellationRequested ? null : error);
        }
    }

    /// <summary>
    /// Starts to read each silo that is not being read, and returns once each has said where its feed stands.
    /// </summary>
    private async Task JoinSilosAsync(CancellationToken cancellationToken)
    {
        var isLate = _pumps.Count > 0;
        foreach (var ended in _pumps.Where(pump => pump.Value.IsCompleted).ToList())
        {
            _pumps.Remove(ended.Key);
        }

        List<Task> joining = [];
        var silos = await _fleet.Client.Cluster.AskAsync(fleet => fleet.Silos(), cancellationToken);
        foreach (var silo in silos.Except(_pumps.Keys).ToList())
        {
            var joined = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            _pumps[silo] = PumpAsync(silo, joined);
            joining.Add(joined.Task);
            if (isLate)
            {
                Interlocked.Increment(ref _gaps);
            }
        }

        await Task.WhenAll(joining);
    }

    private async Task PumpAsync(SiloAddress silo, TaskCompletionSource joined)
    {
        RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
        try
        {
            long? from = null;
            while (true)
            {
                var page = await _fleet.Client.Cluster.Feed(silo).Read(_fleet.Machine, from).WaitAsync(_stop.Token);
                from = page.Next;
                if (page.Missed > 0)
                {
                    Interlocked.Increment(ref _gaps);
                }

                foreach (var item in page.Items)
                {
                    await _items.Writer.WriteAsync(item, _stop.Token);
                }

                joined.TrySetResult();
            }
        }
        catch (Exception)
        {
            // If the silo is still a member, it is joined again.
            if (!_stop.IsCancellationRequested)
            {
                Interlocked.Increment(ref _gaps);
            }

            joined.TrySetResult();
        }
    }
}
