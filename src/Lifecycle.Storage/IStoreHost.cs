namespace Lifecycle.Storage;

/// <summary>
/// The silo, as a store sees it while it is being set up. A store registers an
/// <see cref="Orleans.Storage.IGrainStorage"/> for <see cref="StoredBlob"/> and an <see cref="ILifecycleIndex"/>,
/// and then calls one of these methods. In each, the host's own membership and reminder table win.
/// </summary>
internal interface IStoreHost
{
    ISiloBuilder Silo { get; }

    /// <summary>For a store that one silo has to itself.</summary>
    /// <param name="reminders">Registers the store's reminder table.</param>
    void UseAlone(Action reminders);

    /// <summary>For a store on which silos form a cluster. It registers an <see cref="IStoreMembers"/> too.</summary>
    /// <param name="membership">Registers the store's membership table.</param>
    /// <param name="reminders">Registers its reminder table.</param>
    /// <param name="canGoBack">Whether a failover can take it back in time, which a silo must then notice.</param>
    void UseShared(Action membership, Action reminders, bool canGoBack);
}
