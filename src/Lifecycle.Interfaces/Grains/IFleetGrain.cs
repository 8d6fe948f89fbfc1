using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Interfaces.Grains;

/// <summary>Answers questions from the store and its index, and wakes no lifecycle.</summary>
[Alias("lifecycle.fleet")]
internal interface IFleetGrain : IGrainWithIntegerKey
{
    [Alias("machines"), ResponseTimeout("00:00:08")]
    Task<MachineInfo[]> Machines();

    /// <summary>The chart file of a version, or null for a machine written in C#.</summary>
    [Alias("chart")]
    Task<ChartFile?> Chart(string machine, int version);

    /// <summary>A machine's versions, oldest first. There are none for a name that the store does not know.</summary>
    [Alias("versions")]
    Task<StoredMachine[]> Versions(string machine);

    /// <summary>
    /// Stores a version, and has every silo take it up.
    /// It must be the next after the store's latest, or be stored already.
    /// </summary>
    [Alias("deploy")]
    Task Deploy(StoredMachine version, string chart);

    /// <summary>
    /// Where the lifecycles stand: from their records, or if that will do and they all have the latest
    /// version, from the index's counts.
    /// </summary>
    [Alias("standings")]
    Task<Page<StoredStanding>> Standings(string machine, bool statesSuffice, string? after);

    [Alias("read"), ResponseTimeout("00:00:08")]
    Task<LifecycleStatus?> Read(string machine, string subject);

    /// <summary>Entries after a version, or null for a lifecycle that has never been seen.</summary>
    [Alias("journal"), ResponseTimeout("00:00:08")]
    Task<JournalPage?> Journal(string machine, string subject, long after, int limit);

    [Alias("list")]
    Task<Page<LifecycleSummary>> List(string machine, ListFilter filter, string? after, int limit);

    /// <summary>What waits for an operator in so many lifecycles, those that have waited longest first.</summary>
    [Alias("attention")]
    Task<Page<AttentionItem>> Attention(string machine, AttentionKind kind, string? after, int limit);

    [Alias("count")]
    Task<FleetCounts> Count(string machine);

    /// <summary>The counts, or on a store that must scan for them perhaps earlier ones, with their age.</summary>
    [Alias("recentCount")]
    Task<(FleetCounts Counts, TimeSpan Age)> RecentCount(string machine, TimeSpan maxAge);

    /// <summary>The ids of lifecycles that have work by a time. A page may be empty without being the last.</summary>
    [Alias("due")]
    Task<Page<string>> Due(string machine, DateTimeOffset until, string? after);

    /// <summary>
    /// Notes when a broadcast began. Returns the silo's time, and for a repeat the time of the first beginning.
    /// </summary>
    [Alias("broadcast")]
    Task<(DateTimeOffset Now, DateTimeOffset? FirstBegan)> BeginBroadcast(string machine, LifecycleEvent e);

    [Alias("silos")]
    Task<SiloAddress[]> Silos();
}
