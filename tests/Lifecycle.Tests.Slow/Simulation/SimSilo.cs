using Lifecycle.Grains.Connectors;
using Lifecycle.Grains.Hosting;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Grains.Turns;
using Lifecycle.Grains.Waking;
using Lifecycle.Interfaces.Grains;
using Microsoft.Extensions.Logging.Abstractions;

namespace Lifecycle.Tests.Simulation;

/// <summary>One life of a silo: a process, a clock of its own, the product's services, and its activations.</summary>
internal sealed class SimSilo
{
    private readonly World _world;
    private readonly Dictionary<string, SimActivation> _activations = [];

    public SimSilo(
        World world,
        string name,
        SimClock clock,
        Setup setup,
        BlobStore blobs,
        MachineCatalog machines,
        IConnectorGrain connectors)
    {
        (_world, Process, Clock) = (world, new(world, name, mortal: true), clock);
        var (options, journal) = (setup.OptionsWith(clock), new JournalStore(blobs));

        // The product draws its back-off from Random.Shared. Setup makes that zero, and this clock adds a seeded one.
        var later = new SimClock(world, () => clock.Now + (world.Between(250, 4_000) * TimeSpan.TicksPerMillisecond));
        var grains = Stub.Of<IGrainFactory>(_ => connectors);
        var courier = new Courier(grains, machines, journal, new(null, null), setup.OptionsWith(later));

        // None is started, and what is read of them outlives them.
        using var uptime = new Uptime(blobs, options);
        using var stopping = new SiloStopping();
        var watch = new ClockWatch(blobs, options, NullLogger<ClockWatch>.Instance);
        var observer = new TurnObserver(new(), watch, NullLogger<TurnObserver>.Instance);
        var log = NullLogger<LifecycleGrain>.Instance;
        var records = new RecordStore(blobs, journal);
        Services = new(options, machines, records, journal, courier, new(null, null), new(), uptime, observer, stopping, log)
        {
            SystemClock = clock,
        };
    }

    public SimProcess Process { get; }

    public LifecycleServices Services { get; }

    public SimClock Clock { get; }

    public long Now => Clock.Now;

    public SimActivation Find(string key) =>
        _activations.GetValueOrDefault(key) is { IsActive: true } activation ? activation : null;

    public SimActivation Activate(string key) => _activations[key] = new(_world, Process, key, Services) { Clock = Clock };
}
