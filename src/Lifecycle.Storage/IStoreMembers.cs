namespace Lifecycle.Storage;

/// <summary>A shared store's list of silos, as seen by one that does not join them.</summary>
internal interface IStoreMembers
{
    /// <summary>
    /// The latest heartbeat of each silo that is not marked dead, whatever its cluster id. Reading makes no table.
    /// </summary>
    Task<List<DateTime>> HeartbeatsAsync();
}
