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
    public const string Relay = "relay";
    public const string Audit = "audit";
    public const int ShippedBacklog = 1_000_000;

    public static string[] Connectors { get; } = [Driver, Bell, Relay, Audit];

    public static BoundMachine Rules { get; } = BoundMachine.Of(new WindingDownOven());

    public string[] Keys { get; } = [.. Enumerable.Range(0, world.Between(1, 4)).Select(i => $"oven:{i}")];

    /// <summary>How many milliseconds a silo's clock may be off, either way.</summary>
    public int MaxSkew { get; } = world.Pick(0, 0, 50, 4_000);

    public int RememberedIds { get; } = world.Pick(8, 64);

    public int MaxPendingCommands { get; } = world.Pick(8, 1_000);

    public int MaxBacklog { get; } = world.Pick(12, ShippedBacklog, ShippedBacklog);

    public int MaxQueued { get; } = world.Pick(8, 64);

    public static bool Takes(string connector, string command) => OnlyCommandOf(connector) is not { } only || only == command;

    public IOptions<LifecycleOptions> OptionsWith(TimeProvider clock) => Options.Create(new LifecycleOptions
    {
        Clock = clock,
        Limits =
        {
            RememberedEventIds = RememberedIds,
            MaxPendingCommands = MaxPendingCommands,
            MaxBacklog = MaxBacklog,
            MaxQueuedPerLifecycle = MaxQueued,
        },
    });

    public MachineCatalog Catalog(BlobStore blobs)
    {
        var options = OptionsWith(TimeProvider.System);
        ConnectorRegistration drivers = new(() => [.. Connectors.Select(Define)]);
        var connectors = new ConnectorHost([drivers], new(blobs), null, options, null);
        Array.ForEach(connectors.Definitions, connector => connector.Options.MaxRetry = TimeSpan.FromTicks(1));
        return new([new("oven", _ => Rules.Machine)], new(blobs), connectors, null, options, Microsoft.Extensions.Options.Options.Create(new LifecycleClientOptions()), NullLogger<MachineCatalog>.Instance);
    }

    private static string OnlyCommandOf(string connector) => connector switch
    {
        Bell => nameof(OvenCommand.Ring),
        Relay => nameof(OvenCommand.Speak),
        _ => null,
    };

    private static ConnectorDefinition Define(string name)
    {
        var options = new ConnectorOptions(name);
        if (OnlyCommandOf(name) is { } only)
        {
            options.Commands.Add(only);
        }

        return new(options, typeof(Recorder), null);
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
