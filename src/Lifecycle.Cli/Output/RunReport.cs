using System.Text.Json;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Journals;

namespace Lifecycle.Cli.Output;

/// <summary>What <c>lifecycle run</c> ends with.</summary>
/// <param name="machine">The machine's name.</param>
/// <param name="run">What this run did.</param>
/// <param name="store">What the store now holds.</param>
/// <param name="notes">What was assumed in reading the file.</param>
internal sealed class RunReport(string machine, ImportSummary run, FleetCounts store, IReadOnlyList<string> notes)
{
    private const int MaxModes = 20;
    private const int MaxUnhandled = 10;

    private IEnumerable<KeyValuePair<string, long>> Modes => store.Modes.OrderByDescending(mode => mode.Value);

    private IEnumerable<(string Name, long Count)> Outcomes =>
        new[] { Outcome.Transitioned, Outcome.Stayed, Outcome.Ignored }.Union(run.Outcomes.Keys.Order())
            .Select(outcome => (JournalJson.Word(outcome), run.Outcomes.GetValueOrDefault(outcome)));

    public void Write(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        json.WriteNumber("rows", run.Events);
        json.WriteNumber("skipped", run.Skipped);
        json.WriteNumber("lifecycles", store.Total);
        WriteCounts(json, "outcomes", Outcomes);
        json.WriteNumber("deadlinesFired", run.DeadlinesFired);
        json.WriteNumber("commands", run.Commands);
        WriteCounts(json, "modes", Modes.Select(mode => (mode.Key, mode.Value)));
        json.WriteStartArray("unhandled");
        foreach (var kind in run.Unhandled.Take(MaxUnhandled))
        {
            json.WriteStartObject();
            json.WriteString("type", kind.Type);
            json.WriteStrings("states", kind.States);
            json.WriteString("outcome", JournalJson.Word(kind.Outcome));
            json.WriteNumber("count", kind.Count);
            json.WriteString("example", kind.Example);
            json.WriteOptional("reason", kind.Reason);
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteEndObject();

        // Notes describe the file's form, which must not change the result.
        foreach (var note in notes)
        {
            Console.Error.WriteLine(note);
        }
    }

    public void Print()
    {
        Console.WriteLine(
            $"{Text.Printable(machine)}: {Tables.Count(run.Events, "row")}, {Tables.Count(run.DeadlinesFired, "deadline")} fired, {Tables.Count(run.Commands, "command")}. "
            + $"The store has {Tables.Count(store.Total, "lifecycle")}.");
        foreach (var note in notes)
        {
            Console.WriteLine(note);
        }

        var rest = Modes.Skip(MaxModes).ToList();
        Tables.Print(["Mode", "Lifecycles"], Modes.Take(MaxModes).Select(mode => new object[] { mode.Key, mode.Value })
            .Concat(rest.Count == 0 ? [] : [[$"({Tables.Count(rest.Count, "other mode")})", rest.Sum(mode => mode.Value)]]));
        Tables.Print(["Outcome", "Rows"], Outcomes.Append((Name: "skipped", Count: run.Skipped)).Where(o => o.Count > 0).Select(o => new object[] { o.Name, o.Count }));
        if (run.Skipped > 0)
        {
            Console.WriteLine("Rows are skipped when their lifecycle is already past them. To start afresh, use another --store.");
        }

        PrintUnhandled(run.Unhandled);
    }

    private static void PrintUnhandled(IReadOnlyList<UnhandledEvents> kinds)
    {
        if (kinds.Count == 0)
        {
            return;
        }

        Console.WriteLine(kinds.Count > MaxUnhandled ? $"Events that the chart did not handle (the commonest {MaxUnhandled} of {Tables.Number(kinds.Count)} kinds):" : "Events that the chart did not handle:");
        var shown = kinds.Take(MaxUnhandled).ToList();
        var columns = shown.Exists(kind => kind.Reason is not null) ? 6 : 5;
        Tables.Print(["Event", "In state", "Outcome", "Rows", "Example id", "Reason"], shown.Select(kind =>
            new object[] { kind.Type, string.Join(", ", kind.States), JournalJson.Word(kind.Outcome), kind.Count, kind.Example, kind.Reason ?? "" }[..columns]));
    }

    private static void WriteCounts(Utf8JsonWriter json, string name, IEnumerable<(string Name, long Count)> counts)
    {
        json.WriteStartObject(name);
        foreach (var (key, count) in counts)
        {
            json.WriteNumber(key, count);
        }

        json.WriteEndObject();
    }
}
