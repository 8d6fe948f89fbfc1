using System.ComponentModel.DataAnnotations;

namespace Lifecycle;

/// <summary>What a silo is for.</summary>
public enum SiloRole
{
    /// <summary>It takes events, and decides by its own clock.</summary>
    Live,

    /// <summary>
    /// It takes past events through <see cref="Fleet.ImportAsync"/>, and decides by their times. Nothing fires by the
    /// clock.
    /// </summary>
    Import,

    /// <summary>It only answers questions. It writes nothing and fires nothing.</summary>
    Read,
}

/// <summary>How a silo runs lifecycles. The values are checked when it starts.</summary>
public sealed class LifecycleOptions
{
    /// <summary>The bounds on what the silo takes.</summary>
    public LifecycleLimits Limits { get; } = new();

    /// <summary>What the silo is for. <see cref="SiloRole.Live"/> by default.</summary>
    public SiloRole Role { get; set; }

    /// <summary>The clock that lifecycles are decided by. The system's by default. Orleans keeps its own.</summary>
    [Required]
    public TimeProvider Clock { get; set; } = TimeProvider.System;

    /// <summary>
    /// By machine name, how long deadlines are put off after an outage. See
    /// <see cref="MachineBuilder.WithGracePeriod"/>.
    /// </summary>
    public IDictionary<string, TimeSpan> GracePeriods { get; } = new Dictionary<string, TimeSpan>();

    /// <summary>By machine name, how much of each journal is kept. All of it by default.</summary>
    public IDictionary<string, Retention> Retention { get; } = new Dictionary<string, Retention>();

    /// <summary>
    /// How many of a machine's lifecycles a sweep goes over in a second, to migrate them or trim their journals. 5,000
    /// by default.
    /// </summary>
    [Range(1, 10_000_000)]
    public int MaxSweepPerSecond { get; set; } = 5_000;

    /// <summary>
    /// What sets this silo apart, such as the network that it can reach. See <see cref="ConnectorOptions.Label"/>.
    /// </summary>
    public ICollection<string> Labels { get; } = [];

    /// <summary>
    /// How many sleeping lifecycles the whole cluster wakes in a second for what is overdue, as after an outage, and as
    /// many for what falls due. 20,000 by default.
    /// </summary>
    [Range(16, 10_000_000)]
    public int MaxWakesPerSecond { get; set; } = 20_000;

    /// <summary>
    /// How long an idle lifecycle stays in memory. Five minutes by default. Under memory pressure it sleeps sooner.
    /// </summary>
    [Range(typeof(TimeSpan), "00:00:01", "365.00:00:00", ParseLimitsInInvariantCulture = true)]
    public TimeSpan SleepAfter { get; set; } = TimeSpan.FromMinutes(5);

    /// <summary>
    /// Lets a cluster's ports be opened beyond loopback without <see cref="LifecyclesBuilder.UseMutualTls"/>, where
    /// something else guards them.
    /// </summary>
    public bool AllowUnsecuredNetwork { get; set; }

    internal bool HasMutualTls { get; set; }
}
