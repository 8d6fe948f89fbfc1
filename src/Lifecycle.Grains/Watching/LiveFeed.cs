using System.Collections.Concurrent;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Grains.Watching;

/// <summary>
/// The latest commits of this silo, for each machine that somebody watches. Writers never wait for readers: the oldest
/// are dropped.
/// </summary>
internal sealed class LiveFeed
{
    private readonly ConcurrentDictionary<string, FeedRing> _rings = new();

    public void Publish(string machine, string subject, Stepper step)
    {
        if (_rings.TryGetValue(machine, out var ring))
        {
            ring.Add(subject, step);
        }
    }

    public Task<FeedPage> ReadAsync(string machine, long? from, CancellationToken stopping)
    {
        var ring = _rings.GetOrAdd(machine, _ => new());
        return ring.ReadAsync(from, stopping);
    }
}
