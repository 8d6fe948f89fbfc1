using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Web.Bodies;

internal sealed record EventBody(
    string Subject, string Type, JsonData? Data = null, string? Id = null, string? Source = null, DateTime? Time = null, long? Epoch = null, long? Sequence = null)
{
    public static EventBody Of(LifecycleEvent e) => new(e.Subject, e.Type, e.Data.OrNull(), e.Id, e.Source, e.Time?.UtcDateTime, e.Sequence is null ? null : e.Epoch, e.Sequence);
}

internal sealed record ResultBody(
    string Subject, string Outcome, bool Duplicate, long Version, IReadOnlyList<string> States, IReadOnlyList<string> Commands, string? Reason = null, string? Id = null)
{
    public static ResultBody Of(EventResult r) => new(r.Subject, JournalJson.Word(r.Outcome), r.Duplicate, r.Version, r.States, r.Commands, r.Reason, r.EventId);
}

internal sealed record EntryBody(
    string Subject, long Version, DateTime Time, string Cause, EventBody Event, string Outcome, IReadOnlyList<string> From, IReadOnlyList<string> To,
    IReadOnlyList<string> Entered, IReadOnlyList<string> Commands, int MachineVersion, IReadOnlyList<JsonData>? CommandData = null, string? Reason = null, DateTime? FiredAt = null)
{
    public static EntryBody Of(JournalEntry e) => new(
        e.Subject, e.Version, e.Time.UtcDateTime, JournalJson.Word(e.Cause), EventBody.Of(e.Event), JournalJson.Word(e.Outcome), e.From, e.To, e.Entered,
        [.. e.Commands.Select(command => command.Name)], e.MachineVersion,
        e.Commands.Any(command => !command.Data.IsEmpty) ? [.. e.Commands.Select(command => command.Data)] : null, e.Reason, e.FiredAt?.UtcDateTime);
}

internal sealed record BroadcastBody(string Id, string Type, JsonData? Data = null, string? State = null, int? PerSecond = null);

internal sealed record ProgressBody(long Total, long Sent, long Skipped, long Refused, bool Done, string? Reason = null)
{
    public static ProgressBody Of(BroadcastProgress p) => new(p.Total, p.Sent, p.Skipped, p.Refused, p.Done, p.Reason);
}
