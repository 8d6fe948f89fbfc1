using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Steps.Binding;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Lifecycle.Tests.Simulation;

/// <summary>What a seed chooses once. Some limits are below what a real silo allows, so that a short run reaches them.</summary>
internal sealed class Setup(World world)
{
    public const string Driver = "driver";
    public const string Bell = "bell";

    public static BoundMachine Rules { get; } = BoundMachine.Of(new WindingDownOven());

    public string[] Keys { get; } = [.. Enumerable.Range(0, world.Between(1, 4)).Select(i => $"oven:{i}")];

    /// <summary>How many milliseconds a silo's clock may be off, either way.</summary>
    public int MaxSkew { get; } = world.Pick(0, 0, 50, 4_000);

    public int RememberedIds { get; } = world.Pick(8, 64);

    /// <summary>
    /// Whether ids also come as a batch's and as made up, and not only as a caller's that are sent alone.
    /// </summary>
    public bool HasEveryKindOfId { get; init; }

    public int MaxPendingCommands { get; } = world.Pick(4, 1_000);

    public int MaxQueued { get; } = world.Pick(8, 64);

    public static string[] ConnectorsOf(string command) => command == nameof(OvenCommand.Ring) ? [Driver, Bell] : [Driver];

    public IOptions<LifecycleOptions> OptionsWith(TimeProvider clock) => Options.Create(new LifecycleOptions
    {
        Clock = clock,
        Limits = { RememberedEventIds = RememberedIds, MaxPendingCommands = MaxPendingCommands, MaxQueuedPerLifecycle = MaxQueued },
    });

    public MachineCatalog Catalog(BlobStore blobs)
    {
        var options = OptionsWith(TimeProvider.System);
        ConnectorRegistration drivers = new(() => [new(new(Driver), typeof(Recorder), null), new(new(Bell) { Commands = { nameof(OvenCommand.Ring) } }, typeof(Recorder), null)]);
        var connectors = new ConnectorHost([drivers], new(blobs), null, options, null);
        Array.ForEach(connectors.Definitions, connector => connector.Options.MaxRetry = TimeSpan.FromTicks(1));
        return new([new("oven", _ => Rules.Machine)], new(blobs), connectors, null, options, Microsoft.Extensions.Options.Options.Create(new LifecycleClientOptions()), NullLogger<MachineCatalog>.Instance);
    }

    /// <summary>Its ticks come to an end, so that a run can drain.</summary>
    private sealed class WindingDownOven : Oven
    {
        public override Decision<OvenMode, OvenEvent, OvenCommand> Decide(OvenMode mode, OvenEvent e) => e switch
        {
            OvenEvent.Tick { Milliseconds: < 500 } => Stay(),
            OvenEvent.Tick tick => base.Decide(mode, new OvenEvent.Tick(tick.Milliseconds / 2)),
            _ => base.Decide(mode, e),
        };
    }
}
