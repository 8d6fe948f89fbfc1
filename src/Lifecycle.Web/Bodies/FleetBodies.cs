using System.Text.Json;
using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Web.Bodies;

internal sealed record LifecycleBody(
    string Subject,
    IReadOnlyList<string> States,
    JsonData Context,
    long Version,
    DateTime Since,
    IReadOnlyList<DeadlineBody> Deadlines,
    IReadOnlyList<string> Accepts,
    IReadOnlyList<CommandBody> PendingCommands,
    IReadOnlyList<string> ActiveStates,
    IReadOnlyList<long> Failures,
    int MachineVersion,
    string Position,
    IReadOnlyDictionary<string, long>? PendingCounts = null,
    string? Held = null)
{
    public static LifecycleBody Of(LifecycleStatus status)
    {
        var deadlines = status.Deadlines.Select(deadline =>
            new DeadlineBody(deadline.Name, deadline.Due.UtcDateTime, deadline.Event, deadline.State));
        var commands = status.PendingCommands.Select(command => new CommandBody(
            command.Id,
            command.Name,
            command.Connector,
            command.Time.UtcDateTime,
            command.Attempts,
            JournalJson.Word(command.Status),
            command.IsActivity,
            command.Data.OrNull(),
            command.Error));
        return new(
            status.Subject,
            status.States,
            status.Context.OrNull() ?? Wire.NoContext,
            status.Version,
            status.Since.UtcDateTime,
            [.. deadlines],
            status.Accepts,
            [.. commands],
            status.ActiveStates,
            status.Failures,
            status.MachineVersion,
            JournalPosition.EndOf(status).ToString(),
            status.PendingCounts.Count > 0 ? status.PendingCounts : null,
            status.Held);
    }
}

internal sealed record DeadlineBody(string Name, DateTime Due, string Event, string? State = null);

internal sealed record CommandBody(
    string Id,
    string Name,
    string Connector,
    DateTime Time,
    int Attempts,
    string Status,
    bool Activity,
    JsonData? Data = null,
    string? Error = null);

internal sealed record SummaryBody(string Subject, IReadOnlyList<string> States, DateTime Since);

internal sealed record CountsBody(
    long Total,
    IReadOnlyDictionary<string, long> States,
    IReadOnlyDictionary<string, long> Attention);

internal sealed record AttentionBody(
    string Subject,
    string Name,
    DateTime Time,
    long Version,
    string Reason,
    string? CommandId = null,
    string? Connector = null)
{
    public static AttentionBody Of(AttentionItem item) =>
        new(item.Subject, item.Name, item.Time.UtcDateTime, item.Version, item.Reason, item.CommandId, item.Connector);
}

internal sealed record WaitBody(
    bool Matched, long Version, IReadOnlyList<string> States, string Position, string? Gap = null)
{
    public static WaitBody Of(WaitResult result) => new(
        result.Matched,
        result.Version,
        result.States,
        result.Position.ToString(),
        result.Gap is { } gap ? JournalJson.Word(gap) : null);
}

/// <summary>The data of a watch's event "gap".</summary>
/// <param name="Reason">In a watch of one lifecycle, why entries are missing: erased or retention.</param>
internal sealed record GapBody(string? Reason = null);

internal sealed record MachineBody(
    string Name,
    int Version,
    string? Format = null,
    IReadOnlyList<string>? States = null,
    IReadOnlyList<string>? Events = null)
{
    public IReadOnlyList<int>? Versions { get; init; }

    /// <summary>While lifecycles are being migrated to this version, how many the sweep has been over.</summary>
    public long? Swept { get; init; }

    /// <summary>The chart: a config as JSON, or the text of any other format.</summary>
    public JsonElement? Chart { get; init; }

    public static MachineBody Of(MachineInfo machine) =>
        new(machine.Name, machine.Version, machine.ChartFormat, machine.States, machine.Events)
        {
            Versions = machine.Versions,
            Swept = machine.Swept,
        };
}

internal sealed record HealthBody(string Status);
