using System.Diagnostics;
using Lifecycle.Client.Sending;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Turns;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Storage;

namespace Lifecycle.Grains.Waking;

/// <summary>
/// Wakes the lifecycles of one shard that fall due in a span of time, at a bounded rate and in bounded memory.
/// </summary>
internal sealed class Waker(
    int shard, ILifecycleIndex index, LifecycleClient client, LifecycleServices services, int wakesPerSecond)
{
    private const int AtOnce = 64;
    private const int PagesPerSecond = 10;

    // One lifecycle that does not answer must not hold up the rest. It stays in the index, and is found again.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    /// <summary>Returns why some lifecycle could not be woken, or null.</summary>
    public async Task<string?> SweepAsync(long from, long until, CancellationToken cancellationToken)
    {
        var pageSize = Math.Clamp(wakesPerSecond / PagesPerSecond, 1, AtOnce);
        string? after = null;
        string? problem = null;
        do
        {
            var started = Stopwatch.GetTimestamp();
            var page = await index.DueAsync(shard, from, until, after, pageSize);
            var problems = await Task.WhenAll(page.Items.Select(due => WakeAsync(due, cancellationToken)));
            problem ??= Array.Find(problems, one => one is not null);
            after = page.Next;
            await Pace.RestAsync(page.Items.Count, wakesPerSecond, started, cancellationToken);
        }
        while (after is not null);
        return problem;
    }

    private async Task<string?> WakeAsync(DueLifecycle due, CancellationToken cancellationToken)
    {
        var machine = LifecycleKey.Parse(due.Key).Machine;
        if (services.Machines.Find(machine) is null && services.Roster.SiloWith(machine, version: 0) is null)
        {
            return $"No silo runs the machine {Text.Quote(machine)}.";
        }

        try
        {
            await client.Cluster.Lifecycle(due.Key).Wake(due.WakeAt).WaitAsync(Patience, cancellationToken);
            return null;
        }
        catch (Exception error) when (!cancellationToken.IsCancellationRequested)
        {
            return $"{due.Key}: {error.Message}";
        }
    }
}
