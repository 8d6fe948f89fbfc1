using Microsoft.Extensions.Logging;

namespace Lifecycle;

/// <summary>
/// When a silo joins or leaves, and every few seconds in case that failed: takes up the charts that other silos have stored,
/// and sees that every wake-up shard runs. The shards' reminders alone would take a minute or two.
/// </summary>
internal sealed class ClusterKeeper(
    IClusterMembershipService membership, MachineCatalog machines, IGrainFactory grains, SiloStopping stopping, ILogger<ClusterKeeper> log)
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(5);

    private readonly LogThrottle _warnings = new();

    /// <summary>Runs until the silo stops.</summary>
    public async Task RunAsync()
    {
        await using var changes = membership.MembershipUpdates.GetAsyncEnumerator(stopping.Token);
        var changed = changes.MoveNextAsync().AsTask();
        while (!stopping.Token.IsCancellationRequested)
        {
            changed = changed is { IsCompletedSuccessfully: true } ? NextAsync(changes) : changed;
            await TendAsync();
            await ((Task)changed).WaitAsync(Period, stopping.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await ((Task)changed).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    // The updates end only when the silo does.
    private async Task<bool> NextAsync(IAsyncEnumerator<ClusterMembershipSnapshot> changes)
    {
        await (await changes.MoveNextAsync() ? Task.CompletedTask : Task.Delay(Timeout.Infinite, stopping.Token));
        return true;
    }

    public async Task TendAsync()
    {
        try
        {
            await Task.WhenAll(Enumerable.Range(0, ILifecycleIndex.Shards).Select(shard => grains.GetGrain<IWakeShardGrain>(shard).Start()).Append(machines.RefreshAsync()))
                .WaitAsync(Period, stopping.Token);
        }
        catch (Exception error)
        {
            if (!stopping.Token.IsCancellationRequested && error is not OrleansException && _warnings.Allows())
            {
                log.TendingFailed(Text.Printable(error.Message));
            }
        }
    }
}
