using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Clustering;

/// <summary>A shared store's list of silos, as seen by one that does not join them.</summary>
internal interface IStoreMembers
{
    /// <summary>The latest heartbeat of each silo that is not marked dead, whatever its cluster id. Reading them makes no table.</summary>
    Task<List<DateTime>> HeartbeatsAsync();
}

/// <summary>Refuses to import into a store that live silos use, since they would fire the history's deadlines by today's clock.</summary>
internal sealed class ImportCheck(IStoreMembers members, IOptions<LifecycleOptions> options) : ILifecycleParticipant<ISiloLifecycle>
{
    // Killed silos stay in the list until another votes them out. This is twice Orleans' own period, which a host may have kept.
    private static readonly TimeSpan Silence = TimeSpan.FromMinutes(1);

    public void Participate(ISiloLifecycle lifecycle) => lifecycle.Subscribe<ImportCheck>(ServiceLifecycleStage.First, _ => RunAsync());

    private async Task RunAsync()
    {
        // Heartbeats go by the system's clock, whichever one decides lifecycles.
        if (options.Value.Role == SiloRole.Import && (await members.HeartbeatsAsync()).Exists(heartbeat => DateTime.UtcNow - heartbeat < Silence))
        {
            throw new LifecycleException(
                RefusalCodes.StoreInUse,
                "The store is in use by a live silo, which would fire the history's deadlines by today's clock. Stop the cluster, or choose another store. A silo that was killed counts as live for a minute.");
        }
    }
}
