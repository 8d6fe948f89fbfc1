using System.ComponentModel.DataAnnotations;

namespace Lifecycle;

/// <summary>How one connector is run.</summary>
public sealed class ConnectorOptions
{
    private const int MaxDoublings = 40;

    internal ConnectorOptions(string name) => Name = name;

    /// <summary>
    /// The name under which commands wait for it and operators control it, which is its class's by default. Keep it
    /// when you rename the class.
    /// </summary>
    [Required, StringLength(64)]
    public string Name { get; set; }

    /// <summary>The names of the commands that it takes. If there are none, it takes all of its type.</summary>
    public ICollection<string> Commands { get; } = [];

    /// <summary>
    /// Places it only on the silos that have this among their <see cref="LifecycleOptions.Labels"/>. On all by default.
    /// </summary>
    public string? Label { get; set; }

    /// <summary>
    /// How long one command may take before the attempt counts as failed. 30 seconds by default, at most 10 minutes.
    /// </summary>
    [Range(typeof(TimeSpan), "00:00:00.001", "00:10:00", ParseLimitsInInvariantCulture = true)]
    public TimeSpan Timeout { get; set; } = TimeSpan.FromSeconds(30);

    /// <summary>How many lifecycles it serves, or activities it runs, at once on a silo. 64 by default.</summary>
    [Range(1, 100_000)]
    public int MaxConcurrency { get; set; } = 64;

    /// <summary>
    /// How many more lifecycles wait for it in a silo's memory. The rest wait in the store. 4,096 by default.
    /// </summary>
    [Range(0, 1_000_000)]
    public int MaxQueued { get; set; } = 4_096;

    /// <summary>
    /// The wait after a first failure, which doubles with each further one. Half a second by default.
    /// </summary>
    [Range(typeof(TimeSpan), "00:00:00.001", "1.00:00:00", ParseLimitsInInvariantCulture = true)]
    public TimeSpan FirstRetry { get; set; } = TimeSpan.FromMilliseconds(500);

    /// <summary>The longest wait between attempts. One minute by default.</summary>
    [Range(typeof(TimeSpan), "00:00:00.001", "1.00:00:00", ParseLimitsInInvariantCulture = true)]
    public TimeSpan MaxRetry { get; set; } = TimeSpan.FromMinutes(1);

    /// <summary>
    /// After so many failed attempts a command counts as refused for good. There is no end to them by default.
    /// </summary>
    [Range(1, int.MaxValue)]
    public int? MaxAttempts { get; set; }

    /// <summary>
    /// Its breaker opens when it fails for so many lifecycles in a row. Ten by default; 0 for no breaker.
    /// </summary>
    [Range(0, 10_000)]
    public int BreakAfter { get; set; } = 10;

    /// <summary>
    /// How long it may take to finish what it has when it or its silo stops. Five seconds by default, at most 10
    /// minutes.
    /// </summary>
    [Range(typeof(TimeSpan), "00:00:00", "00:10:00", ParseLimitsInInvariantCulture = true)]
    public TimeSpan StopTimeout { get; set; } = TimeSpan.FromSeconds(5);

    /// <summary>
    /// The wait after so many earlier failures, shortened by up to half at random so that lifecycles spread out.
    /// </summary>
    internal long RetryDelay(int failures)
    {
        var doubled = FirstRetry.Ticks * Math.Pow(2, Math.Min(failures, MaxDoublings));
        var full = Math.Min(MaxRetry.Ticks, doubled);
        var share = 1 - (Random.Shared.NextDouble() / 2);
        return (long)(full * share);
    }
}
