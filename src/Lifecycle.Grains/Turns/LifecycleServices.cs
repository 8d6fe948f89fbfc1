using Lifecycle.Grains.Connectors;
using Lifecycle.Grains.Control;
using Lifecycle.Grains.Hosting;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Grains.Waking;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Turns;

/// <summary>
/// What every lifecycle grain of a silo needs, behind one reference, since there may be millions of them.
/// </summary>
internal sealed class LifecycleServices(
    IOptions<LifecycleOptions> options,
    MachineCatalog machines,
    RecordStore records,
    JournalStore journal,
    Courier courier,
    Roster roster,
    SiloLoad load,
    Uptime uptime,
    TurnObserver observer,
    SiloStopping stopping,
    ILogger<LifecycleGrain> log)
{
    public LifecycleOptions Options { get; } = options.Value;

    public MemoryGauge Memory { get; } = new();

    /// <summary>This machine's own clock, whatever clock the lifecycles run on. A simulation replaces it.</summary>
    public TimeProvider SystemClock { get; init; } = TimeProvider.System;

    public MachineCatalog Machines => machines;

    public RecordStore Records => records;

    public JournalStore Journal => journal;

    public Courier Courier => courier;

    public Roster Roster => roster;

    public SiloLoad Load => load;

    public Uptime Uptime => uptime;

    public TurnObserver Observer => observer;

    public CancellationToken Stopping => stopping.Token;

    public ILogger Log => log;

    /// <summary>The silo's clock, or null when it imports history.</summary>
    public long? Now => Options.Role == SiloRole.Live ? Options.Clock.GetUtcNow().UtcTicks : null;

    public Refusal? RequireRole(SiloRole role)
    {
        if (Options.Role == role)
        {
            return null;
        }

        return new(
            RefusalCodes.WrongRole,
            $"That needs a silo whose LifecycleOptions.Role is {role}, and this one's is {Options.Role}.");
    }
}
