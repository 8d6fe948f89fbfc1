using System.Text.Json;
using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Web.Bodies;

internal sealed record LifecycleBody(
    string Subject, IReadOnlyList<string> States, JsonData Context, long Version, DateTime Since, IReadOnlyList<DeadlineBody> Deadlines, IReadOnlyList<string> Accepts,
    IReadOnlyList<CommandBody> PendingCommands, IReadOnlyList<string> ActiveStates, IReadOnlyList<long> Failures, int MachineVersion, string? Held = null)
{
    public static LifecycleBody Of(LifecycleStatus s) => new(
        s.Subject, s.States, s.Context.OrNull() ?? Wire.NoContext, s.Version, s.Since.UtcDateTime,
        [.. s.Deadlines.Select(d => new DeadlineBody(d.Name, d.Due.UtcDateTime, d.Event, d.State))], s.Accepts,
        [.. s.PendingCommands.Select(c => new CommandBody(c.Id, c.Name, c.Connector, c.Time.UtcDateTime, c.Attempts, JournalJson.Word(c.Status), c.IsActivity, c.Data.OrNull(), c.Error))],
        s.ActiveStates, s.Failures, s.MachineVersion, s.Held);
}

internal sealed record DeadlineBody(string Name, DateTime Due, string Event, string? State = null);

internal sealed record CommandBody(string Id, string Name, string Connector, DateTime Time, int Attempts, string Status, bool Activity, JsonData? Data = null, string? Error = null);

internal sealed record SummaryBody(string Subject, IReadOnlyList<string> States, DateTime Since);

internal sealed record CountsBody(long Total, IReadOnlyDictionary<string, long> States, IReadOnlyDictionary<string, long> Attention);

internal sealed record AttentionBody(string Subject, string Name, DateTime Time, long Version, string Reason, string? CommandId = null, string? Connector = null)
{
    public static AttentionBody Of(AttentionItem item) => new(item.Subject, item.Name, item.Time.UtcDateTime, item.Version, item.Reason, item.CommandId, item.Connector);
}

internal sealed record WaitBody(bool Matched, long Version, IReadOnlyList<string> States);

internal sealed record MachineBody(string Name, int Version, string? Format = null, IReadOnlyList<string>? States = null, IReadOnlyList<string>? Events = null)
{
    public IReadOnlyList<int>? Versions { get; init; }

    /// <summary>While lifecycles are being migrated to this version, how many the sweep has been over.</summary>
    public long? Swept { get; init; }

    /// <summary>The chart: a config as JSON, or the text of any other format.</summary>
    public JsonElement? Chart { get; init; }

    public static MachineBody Of(MachineInfo m) => new(m.Name, m.Version, m.ChartFormat, m.States, m.Events) { Versions = m.Versions, Swept = m.Swept };
}

internal sealed record HealthBody(string Status);
