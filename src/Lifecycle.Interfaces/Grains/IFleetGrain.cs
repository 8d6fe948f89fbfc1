namespace Lifecycle;

/// <summary>Answers questions from the store and its index, and wakes no lifecycle.</summary>
[Alias("lifecycle.fleet")]
internal interface IFleetGrain : IGrainWithIntegerKey
{
    [Alias("machines")]
    Task<MachineInfo[]> Machines();

    /// <summary>The chart file of a version, or null for a machine written in C#.</summary>
    [Alias("chart")]
    Task<ChartFile?> Chart(string machine, int version);

    [Alias("read")]
    Task<LifecycleStatus?> Read(string machine, string subject);

    /// <summary>Entries after a version, or null for a lifecycle that has never been seen.</summary>
    [Alias("journal")]
    Task<JournalPage?> Journal(string machine, string subject, long after, int limit);

    [Alias("list")]
    Task<Page<LifecycleSummary>> List(string machine, string? state, TimeSpan? longerThan, string? after, int limit);

    [Alias("count")]
    Task<FleetCounts> Count(string machine);

    /// <summary>The ids of lifecycles that have work by a time. A page may be empty without being the last.</summary>
    [Alias("due")]
    Task<Page<string>> Due(string machine, DateTimeOffset until, string? after);
}

[GenerateSerializer, Immutable, Alias("lifecycle.chart")]
internal sealed record ChartFile(string Format, string Text);

/// <param name="Entries">The entries asked for, or as many as fit.</param>
/// <param name="Version">The lifecycle's version when they were read.</param>
/// <param name="ModeName">The name of its mode at that version.</param>
/// <param name="ModeData">The data of that mode, on the last page only.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.journal")]
internal sealed record JournalPage(JournalBlock Entries, long Version, string ModeName, JsonData ModeData);
