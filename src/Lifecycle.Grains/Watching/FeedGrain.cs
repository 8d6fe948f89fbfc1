using Lifecycle.Grains.Control;
using Lifecycle.Grains.Hosting;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Lifecycle.Grains.Watching;

/// <summary>The door to one silo's <see cref="LiveFeed"/>.</summary>
[GrainType("lifecycle.feed"), Reentrant, RandomPlacement, Immovable]
internal sealed class FeedGrain(IGrainContext context, LiveFeed feed, SiloStopping stopping) : IGrainBase, IFeedGrain
{
    public IGrainContext GrainContext => context;

    public Task<FeedPage> Read(string machine, long? from)
    {
        this.RequireOwnSilo();
        return feed.ReadAsync(machine, from, stopping.Token);
    }
}
