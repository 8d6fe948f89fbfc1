using System.Globalization;
using System.Text.Json;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Model;

/// <summary>
/// Work that a connector does while a state is active. Entering the state emits <c>work.start</c>, and leaving it
/// <c>work.cancel</c>. The start names the events to answer with. They end in the visit's number, by which a result
/// from an earlier visit is dropped.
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

    private const string FileDonePrefix = "xstate.done.actor.";
    private const string BuiltDonePrefix = "done.activity.";

    private static readonly string[] ResultPrefixes =
        [FileDonePrefix, BuiltDonePrefix, "xstate.error.actor.", "error.activity."];

    /// <summary>A member of a start command's data, or null if the command is no such thing.</summary>
    public static JsonElement? PartOf(Value command, string name)
    {
        if (!command.Name.EndsWith(StartSuffix, StringComparison.Ordinal))
        {
            return null;
        }

        var data = command.Data.ToElement();
        var isStart = data.ValueKind == JsonValueKind.Object && data.TryGetProperty("visit", out _);
        if (isStart && data.TryGetProperty(name, out var part))
        {
            return part;
        }

        return null;
    }

    /// <summary>Whether an event's type is that of some activity's result, in a chart file or a built chart.</summary>
    public static bool IsResult(string type, out bool isDone)
    {
        var prefix = ResultPrefixOf(type);
        isDone = prefix is FileDonePrefix or BuiltDonePrefix;
        return prefix is not null;
    }

    /// <summary>What stands before the activity's id in the type of a result, or null for any other type.</summary>
    public static string? ResultPrefixOf(string type) =>
        Array.Find(ResultPrefixes, prefix => type.StartsWith(prefix, StringComparison.Ordinal));

    /// <summary>Splits an event's type that ends in a visit's number, such as <c>done.activity.pay#3</c>.</summary>
    public static bool TrySplitVisit(string markedType, out string type, out long visit)
    {
        type = markedType;
        visit = 0;
        var mark = markedType.LastIndexOf(VisitMark);
        if (mark <= 0)
        {
            return false;
        }

        if (!long.TryParse(markedType.AsSpan(mark + 1), NumberStyles.None, CultureInfo.InvariantCulture, out visit))
        {
            return false;
        }

        type = markedType[..mark];
        return true;
    }

    public void AddTo(ChartDefinition chart, StateNode state, Func<Macrostep, JsonData>? input)
    {
        chart.Activities.Add((this, state));
        state.Entry.Add(new($"start {Work}", macrostep => Start(macrostep, input?.Invoke(macrostep) ?? default)));
        state.Exit.Add(new(Label: null, Cancel));
    }

    private void Start(Macrostep macrostep, JsonData input)
    {
        var memory = macrostep.Memory;
        var visit = memory.Visits + 1;
        macrostep.Memory = memory with { Visits = visit, Activities = memory.Activities.SetItem(Id, visit) };

        var mark = string.Create(CultureInfo.InvariantCulture, $"{VisitMark}{visit}");
        var data = new { activity = Id, visit, input, done = DoneEvent + mark, error = ErrorEvent + mark };
        macrostep.Commands.Add(new(Work + StartSuffix, JsonData.From(data)));
    }

    private void Cancel(Macrostep macrostep)
    {
        var memory = macrostep.Memory;
        if (memory.Activities.TryGetValue(Id, out var visit))
        {
            macrostep.Memory = memory with { Activities = memory.Activities.Remove(Id) };
            macrostep.Commands.Add(new(Work + CancelSuffix, JsonData.From(new { activity = Id, visit })));
        }
    }
}
