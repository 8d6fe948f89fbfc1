namespace Lifecycle;

/// <summary>
/// An operator's order to put a lifecycle into a mode. It need not exist yet, so this also brings in a fleet that is
/// already running.
/// </summary>
/// <param name="Subject">The lifecycle's id.</param>
/// <param name="States">
/// A chart's states, whose initial children and other regions are filled in; or the name of a C# mode.
/// </param>
/// <param name="Reason">Why, for the journal.</param>
public sealed record ModeOverride(string Subject, IReadOnlyList<string> States, string Reason)
{
    /// <summary>A chart's context, which otherwise stays as it is; or the data of a C# mode.</summary>
    public JsonData Context { get; init; }

    /// <summary>
    /// Since when it has been in these states, for queries. Now by default. Deadlines count from now either way.
    /// </summary>
    public DateTimeOffset? Since { get; init; }

    /// <summary>Identifies the override, so that giving it again takes effect once.</summary>
    public string? Id { get; init; }
}
