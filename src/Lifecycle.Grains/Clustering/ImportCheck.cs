using Lifecycle.Storage;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Clustering;

/// <summary>
/// Refuses to import into a store that live silos use, since they would fire the history's deadlines by today's clock.
/// </summary>
internal sealed class ImportCheck(IStoreMembers members, IOptions<LifecycleOptions> options)
    : ILifecycleParticipant<ISiloLifecycle>
{
    // Killed silos stay in the list until another votes them out, so one that is silent for this long counts as dead.
    // It is twice Orleans' own period between heartbeats, which a host may have kept.
    private static readonly TimeSpan Silence = TimeSpan.FromMinutes(1);

    public void Participate(ISiloLifecycle lifecycle) =>
        lifecycle.Subscribe<ImportCheck>(ServiceLifecycleStage.First, _ => RunAsync());

    // Heartbeats go by the system's clock, whichever one decides lifecycles.
    private static bool IsRecent(DateTime heartbeat) => DateTime.UtcNow - heartbeat < Silence;

    private async Task RunAsync()
    {
        if (options.Value.Role != SiloRole.Import)
        {
            return;
        }

        var heartbeats = await members.HeartbeatsAsync();
        if (heartbeats.Exists(IsRecent))
        {
            throw new LifecycleException(
                RefusalCodes.StoreInUse,
                "The store is in use by a live silo, which would fire the history's deadlines by today's clock. "
                + "Stop the cluster, or choose another store. A silo that was killed counts as live for a minute.");
        }
    }
}
