using Lifecycle.Grains.Connectors;
using Lifecycle.Grains.Hosting;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Grains.Turns;
using Lifecycle.Grains.Waking;
using Lifecycle.Interfaces.Grains;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Lifecycle.Tests.Simulation;

/// <summary>One life of a silo: a process, a clock of its own, the product's services, and its activations.</summary>
internal sealed class SimSilo
{
    private readonly World _world;
    private readonly long _skew;
    private readonly Dictionary<string, SimActivation> _activations = [];

    public SimSilo(World world, string name, Setup setup, BlobStore blobs, MachineCatalog machines, IConnectorGrain connectors)
    {
        (_world, Process) = (world, new(world, name, mortal: true));
        _skew = world.Between(-setup.MaxSkew, setup.MaxSkew) * TimeSpan.TicksPerMillisecond;
        if (_skew != 0)
        {
            world.Saw(Fault.ClockSkew, name);
        }

        // The product draws its back-off from Random.Shared. Setup makes that zero, and the courier's clock adds a seeded one.
        var courier = new Courier(Stub.Of<IGrainFactory>(_ => connectors), machines, new(blobs), new(null, null), With(() => Now + (world.Between(250, 4_000) * TimeSpan.TicksPerMillisecond)));
        var (options, journal) = (With(() => Now), new JournalStore(blobs));

        // Neither is started, and what is read of them outlives them.
        using var uptime = new Uptime(blobs, options);
        using var stopping = new SiloStopping();
        Services = new(
            options, machines, new(blobs, journal), journal, courier, new(null, null), new(), uptime, new(new(), new(blobs, options, NullLogger<ClockWatch>.Instance), NullLogger<TurnObserver>.Instance), stopping, NullLogger<LifecycleGrain>.Instance);

        IOptions<LifecycleOptions> With(Func<long> clock) => setup.OptionsWith(new Clock(clock));
    }

    public SimProcess Process { get; }

    public LifecycleServices Services { get; }

    public long Now => _world.Now + _skew;

    public SimActivation Find(string key) => _activations.GetValueOrDefault(key) is { IsActive: true } activation ? activation : null;

    public SimActivation Activate(string key) => _activations[key] = new(_world, Process, key, Services);

    private sealed class Clock(Func<long> now) : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => new(now(), TimeSpan.Zero);
    }
}
