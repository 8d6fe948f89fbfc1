using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Clustering;

/// <summary>
/// Ends a silo whose store has gone back in time, as when a replica that was behind is promoted. Orleans ignores a list
/// of silos that is older than its own, so the silo would serve on where no newcomer can find it, and from records that
/// the store no longer has.
/// </summary>
internal sealed class MembershipCheck(
    IMembershipTable table,
    IClusterMembershipService membership,
    ILocalSiloDetails silo,
    IFatalErrorHandler fatalErrors,
    IOptions<LifecycleOptions> options) : ILifecycleParticipant<ISiloLifecycle>, IDisposable
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(2);

    private readonly PeriodicTimer _timer = new(Period);
    private volatile bool _isStopping;

    /// <summary>What the store has lost of what a silo knew before it read the store, or null.</summary>
    public static string? FindLoss(ClusterMembershipSnapshot known, MembershipTableData stored, SiloAddress self)
    {
        if (stored.TryGet(self) is null)
        {
            return "no longer has this silo";
        }

        if (stored.Version.Version < known.Version.Value)
        {
            return $"has gone back from version {known.Version.Value} to {stored.Version.Version}";
        }

        // Orleans takes up a later version whatever it holds. The rows of dead silos go with no change of version.
        var living = known.Members.Values.Where(member => member.Status != SiloStatus.Dead);
        if (stored.Version.Version == known.Version.Value
            && living.FirstOrDefault(member => stored.TryGet(member.SiloAddress) is null) is { } lost)
        {
            return $"no longer has the silo {lost.SiloAddress}";
        }

        return null;
    }

    public void Participate(ISiloLifecycle lifecycle) =>
        lifecycle.Subscribe<MembershipCheck>(ServiceLifecycleStage.Active, _ => Start(), _ => Stop());

    public void Dispose() => Stop();

    private Task Start()
    {
        if (options.Value.Role == SiloRole.Live)
        {
            Task.Run(KeepCheckingAsync).Ignore();
        }

        return Task.CompletedTask;
    }

    // It does not wait for a read, which a store that is down would hold up.
    private Task Stop()
    {
        _isStopping = true;
        _timer.Dispose();
        return Task.CompletedTask;
    }

    private async Task KeepCheckingAsync()
    {
        while (await _timer.WaitForNextTickAsync())
        {
            var known = membership.CurrentSnapshot;
            var stored = await TryReadAsync();
            if (stored is null || _isStopping)
            {
                continue;
            }

            if (FindLoss(known, stored, silo.SiloAddress) is { } loss)
            {
                var cause = $"The store's list of silos {loss}, as after a failover to a replica that was behind, or a "
                    + "restore. This silo exits, so that no second cluster can form. Start it again.";
                fatalErrors.OnFatalException(this, cause);
                return;
            }
        }
    }

    private async Task<MembershipTableData?> TryReadAsync()
    {
        try
        {
            return await table.ReadAllAsync(CancellationToken.None);
        }
        catch (Exception)
        {
            // An outage proves no loss, and Orleans logs it when its own read fails.
            return null;
        }
    }
}
