using System.Globalization;
using System.Text.Json;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Model;

/// <summary>
/// Work that a connector does while a state is active. Entering the state emits <c>work.start</c>, and leaving it <c>work.cancel</c>.
/// The start names the events to answer with. They end in the visit's number, by which a result from an earlier visit is dropped.
/// </summary>
/// <param name="Id">Tells it apart from the chart's other activities.</param>
/// <param name="Work">What is to be done, from which its commands are named.</param>
/// <param name="DoneEvent">The type of the event for success.</param>
/// <param name="ErrorEvent">The type of the event for failure.</param>
internal sealed record Activity(string Id, string Work, string DoneEvent, string ErrorEvent)
{
    public const char VisitMark = '#';
    public const string StartSuffix = ".start";
    public const string CancelSuffix = ".cancel";

    /// <summary>A member of a start command's data, or null if the command is no such thing.</summary>
    public static JsonElement? PartOf(Value command, string name) =>
        command.Name.EndsWith(StartSuffix, StringComparison.Ordinal) && command.Data.ToElement() is { ValueKind: JsonValueKind.Object } data
        && data.TryGetProperty("visit", out _) && data.TryGetProperty(name, out var part) ? part : null;

    /// <summary>Whether an event's type is that of some activity's result, in a chart file or a built chart.</summary>
    public static bool IsResult(string type, out bool isDone) =>
        (isDone = type.StartsWith("xstate.done.actor.", StringComparison.Ordinal) || type.StartsWith("done.activity.", StringComparison.Ordinal))
        || type.StartsWith("xstate.error.actor.", StringComparison.Ordinal) || type.StartsWith("error.activity.", StringComparison.Ordinal);

    public void AddTo(ChartDefinition chart, StateNode state, Func<Macrostep, JsonData>? input)
    {
        chart.Activities.Add((this, state));
        state.Entry.Add(new($"start {Work}", step => Start(step, input?.Invoke(step) ?? default)));
        state.Exit.Add(new(null, Cancel));
    }

    private void Start(Macrostep step, JsonData input)
    {
        var visit = step.Memory.Visits + 1;
        step.Memory = step.Memory with { Visits = visit, Activities = step.Memory.Activities.SetItem(Id, visit) };
        var mark = string.Create(CultureInfo.InvariantCulture, $"{VisitMark}{visit}");
        step.Commands.Add(new(Work + StartSuffix, JsonData.From(new { activity = Id, visit, input, done = DoneEvent + mark, error = ErrorEvent + mark })));
    }

    private void Cancel(Macrostep step)
    {
        if (step.Memory.Activities.TryGetValue(Id, out var visit))
        {
            step.Memory = step.Memory with { Activities = step.Memory.Activities.Remove(Id) };
            step.Commands.Add(new(Work + CancelSuffix, JsonData.From(new { activity = Id, visit })));
        }
    }
}
