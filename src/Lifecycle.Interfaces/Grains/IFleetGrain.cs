namespace Lifecycle;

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

    /// <summary>Stores a version, and has every silo take it up. It must be the next after the store's latest, or be stored already.</summary>
    [Alias("deploy")]
    Task Deploy(StoredMachine version, string chart);

    /// <summary>Where the lifecycles stand: from their records, or if that will do and they all have the latest version, from the index's counts.</summary>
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

    /// <summary>Notes when a broadcast began. Returns the silo's time, and for a repeat the time of the first beginning.</summary>
    [Alias("broadcast")]
    Task<(DateTimeOffset Now, DateTimeOffset? FirstBegan)> BeginBroadcast(string machine, LifecycleEvent e);

    [Alias("silos")]
    Task<SiloAddress[]> Silos();
}

/// <param name="State">Only lifecycles in this state.</param>
/// <param name="LongerThan">Only those that have been there for so long.</param>
/// <param name="Since">Only those that have been there since this time.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.filter")]
internal sealed record ListFilter(string? State, TimeSpan? LongerThan, DateTimeOffset? Since = null);

[GenerateSerializer, Immutable, Alias("lifecycle.chart")]
internal sealed record ChartFile(string Format, string Text);

/// <param name="Entries">The entries asked for, or as many as fit.</param>
/// <param name="Version">The lifecycle's version when they were read.</param>
/// <param name="ModeName">The name of its mode at that version.</param>
/// <param name="ModeData">The data of that mode, on the last page only.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.journal")]
internal sealed record JournalPage(JournalBlock Entries, long Version, string ModeName, JsonData ModeData)
{
    [Id(0)]
    public Guid Incarnation { get; init; }

    /// <summary>On a page that begins where retention has cut the journal, that cut.</summary>
    [Id(1)]
    public JournalCut? Cut { get; init; }
}
