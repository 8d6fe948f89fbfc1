namespace Lifecycle.Web.Bodies;

internal sealed record DeployBody(
    string Machine,
    int Version,
    bool Deployed,
    bool Unchanged,
    IReadOnlyList<string> Added,
    IReadOnlyList<string> Removed,
    long Lifecycles,
    long Stranded,
    IReadOnlyDictionary<string, long> StrandedByState,
    string? Reason = null,
    ReplayBody? Replay = null,
    long LostHistory = 0,
    IReadOnlyList<string>? LostHistoryReasons = null,
    long UnfitDeadlines = 0,
    IReadOnlyList<string>? UnfitReasons = null)
{
    public static DeployBody Of(string machine, DeployReport report) => new(
        machine,
        report.Version,
        report.Deployed,
        report.Unchanged,
        report.AddedStates,
        report.RemovedStates,
        report.Lifecycles,
        report.Stranded,
        report.StrandedByState,
        report.Reason,
        report.Replay is null ? null : ReplayBody.Of(report.Replay),
        report.LostHistory,
        report.LostHistoryReasons,
        report.UnfitDeadlines,
        report.UnfitReasons);
}

internal sealed record ReplayBody(
    long Lifecycles,
    long Entries,
    DateTime Until,
    long Differing,
    long RecordedFirings,
    long ReplayedFirings,
    IReadOnlyList<DifferenceBody> Examples)
{
    public static ReplayBody Of(ReplayReport report)
    {
        var examples = report.Examples.Select(example => new DifferenceBody(
            example.Subject,
            example.Version,
            example.Time.UtcDateTime,
            example.Recorded,
            example.Replayed));
        return new(
            report.Lifecycles,
            report.Entries,
            report.Until.UtcDateTime,
            report.Differing,
            report.RecordedFirings,
            report.ReplayedFirings,
            [.. examples]);
    }
}

internal sealed record DifferenceBody(string Subject, long Version, DateTime Time, string Recorded, string Replayed);

/// <summary>A line of a deploy's answer as JSON Lines. The last has the report or the problem.</summary>
internal sealed record DeployLineBody(
    DeployProgressBody? Progress = null,
    DeployBody? Report = null,
    ProblemBody? Problem = null);

internal sealed record DeployProgressBody(bool Replaying, long Done, long Total);

internal sealed record OverrideBody(
    string Subject,
    IReadOnlyList<string> States,
    string Reason,
    JsonData? Context = null,
    DateTime? Since = null,
    string? Id = null);

internal sealed record ErasedBody(string Subject, bool Erased);
