using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Web.Bodies;

internal sealed record EventBody(
    string Subject,
    string Type,
    JsonData? Data = null,
    string? Id = null,
    string? Source = null,
    DateTime? Time = null,
    long? Epoch = null,
    long? Sequence = null)
{
    public static EventBody Of(LifecycleEvent e) => new(
        e.Subject,
        e.Type,
        e.Data.OrNull(),
        e.Id,
        e.Source,
        e.Time?.UtcDateTime,
        e.Sequence is null ? null : e.Epoch,
        e.Sequence);
}

internal sealed record ResultBody(
    string Subject,
    string Outcome,
    bool Duplicate,
    long Version,
    IReadOnlyList<string> States,
    IReadOnlyList<string> Commands,
    string? Reason = null,
    string? Id = null)
{
    public static ResultBody Of(EventResult result) => new(
        result.Subject,
        JournalJson.Word(result.Outcome),
        result.Duplicate,
        result.Version,
        result.States,
        result.Commands,
        result.Reason,
        result.EventId);
}

internal sealed record EntryBody(
    string Subject,
    long Version,
    DateTime Time,
    string Cause,
    EventBody Event,
    string Outcome,
    IReadOnlyList<string> From,
    IReadOnlyList<string> To,
    IReadOnlyList<string> Entered,
    IReadOnlyList<string> Commands,
    int MachineVersion,
    IReadOnlyList<JsonData>? CommandData = null,
    string? Reason = null,
    DateTime? FiredAt = null)
{
    public static EntryBody Of(JournalEntry entry) => new(
        entry.Subject,
        entry.Version,
        entry.Time.UtcDateTime,
        JournalJson.Word(entry.Cause),
        EventBody.Of(entry.Event),
        JournalJson.Word(entry.Outcome),
        entry.From,
        entry.To,
        entry.Entered,
        [.. entry.Commands.Select(command => command.Name)],
        entry.MachineVersion,
        CommandDataOf(entry),
        entry.Reason,
        entry.FiredAt?.UtcDateTime);

    /// <summary>The data of each command in order, or null if none has any.</summary>
    private static IReadOnlyList<JsonData>? CommandDataOf(JournalEntry entry)
    {
        if (entry.Commands.All(command => command.Data.IsEmpty))
        {
            return null;
        }

        return [.. entry.Commands.Select(command => command.Data)];
    }
}

internal sealed record BroadcastBody(
    string Id,
    string Type,
    JsonData? Data = null,
    string? State = null,
    int? PerSecond = null);

internal sealed record ProgressBody(long Total, long Sent, long Skipped, long Refused, bool Done, string? Reason = null)
{
    public static ProgressBody Of(BroadcastProgress progress) =>
        new(progress.Total, progress.Sent, progress.Skipped, progress.Refused, progress.Done, progress.Reason);
}
