using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Interfaces.Calls;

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
