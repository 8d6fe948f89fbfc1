using System.Text.Json;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Journals;

namespace Lifecycle.Cli.Output;

/// <summary>What <c>lifecycle run</c> ends with.</summary>
/// <param name="machine">The machine's name.</param>
/// <param name="run">What this run did.</param>
/// <param name="store">What the store holds after it.</param>
/// <param name="notes">What was assumed in reading the file.</param>
internal sealed class RunReport(string machine, ImportSummary run, FleetCounts store, IReadOnlyList<string> notes)
{
    private const int MaxModes = 20;
    private const int MaxUnhandled = 10;

    /// <summary>These come first, and the JSON has them even if no row had them.</summary>
    private static readonly Outcome[] UsualOutcomes = [Outcome.Transitioned, Outcome.Stayed, Outcome.Ignored];

    private IEnumerable<KeyValuePair<string, long>> Modes => store.Modes.OrderByDescending(mode => mode.Value);

    private IEnumerable<KeyValuePair<string, long>> Outcomes => UsualOutcomes
        .Union(run.Outcomes.Keys.Order())
        .Select(outcome => KeyValuePair.Create(JournalJson.Word(outcome), run.Outcomes.GetValueOrDefault(outcome)));

    public void Write(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        json.WriteNumber("rows", run.Events);
        json.WriteNumber("skipped", run.Skipped);
        json.WriteNumber("lifecycles", store.Total);
        WriteCounts(json, "outcomes", Outcomes);
        json.WriteNumber("deadlinesFired", run.DeadlinesFired);
        json.WriteNumber("commands", run.Commands);
        WriteCounts(json, "modes", Modes);
        WriteUnhandled(json, run.Unhandled);
        json.WriteEndObject();

        // Notes describe the file's form, which must not change the result.
        foreach (var note in notes)
        {
            Console.Error.WriteLine(note);
        }
    }

    public void Print()
    {
        PrintSummary();
        PrintModes();
        PrintOutcomes();
        PrintUnhandled(run.Unhandled);
    }

    private void PrintSummary()
    {
        var rows = Tables.Count(run.Events, "row");
        var deadlines = Tables.Count(run.DeadlinesFired, "deadline");
        var commands = Tables.Count(run.Commands, "command");
        var lifecycles = Tables.Count(store.Total, "lifecycle");
        Console.WriteLine(
            $"{Text.Printable(machine)}: {rows}, {deadlines} fired, {commands}. The store has {lifecycles}.");
        foreach (var note in notes)
        {
            Console.WriteLine(note);
        }
    }

    private void PrintModes()
    {
        var shown = Modes.Take(MaxModes).ToList();
        var rest = Modes.Skip(MaxModes).ToList();
        if (rest.Count > 0)
        {
            shown.Add(new($"({Tables.Count(rest.Count, "other mode")})", rest.Sum(mode => mode.Value)));
        }

        Tables.PrintCounts("Mode", "Lifecycles", shown);
    }

    private void PrintOutcomes()
    {
        var outcomes = Outcomes.Append(new("skipped", run.Skipped));
        Tables.PrintCounts("Outcome", "Rows", outcomes.Where(outcome => outcome.Value > 0));
        if (run.Skipped > 0)
        {
            Console.WriteLine(
                "Rows are skipped when their lifecycle is already past them. To start afresh, use another --store.");
        }
    }

    private static void PrintUnhandled(IReadOnlyList<UnhandledEvents> kinds)
    {
        if (kinds.Count == 0)
        {
            return;
        }

        var heading = "Events that the chart did not handle";
        if (kinds.Count > MaxUnhandled)
        {
            heading += $" (the commonest {MaxUnhandled} of {Tables.Number(kinds.Count)} kinds)";
        }

        Console.WriteLine($"{heading}:");

        var shown = kinds.Take(MaxUnhandled).ToList();
        string[] headers = ["Event", "In state", "Outcome", "Rows", "Example id", "Reason"];
        var hasReasons = shown.Exists(kind => kind.Reason is not null);
        var columns = hasReasons ? headers.Length : headers.Length - 1;
        Tables.Print(headers[..columns], shown.Select(kind => RowOf(kind)[..columns]));
    }

    private static object[] RowOf(UnhandledEvents kind) =>
    [
        kind.Type,
        string.Join(", ", kind.States),
        JournalJson.Word(kind.Outcome),
        kind.Count,
        kind.Example,
        kind.Reason ?? "",
    ];

    private static void WriteCounts(Utf8JsonWriter json, string name, IEnumerable<KeyValuePair<string, long>> counts)
    {
        json.WriteStartObject(name);
        foreach (var (key, count) in counts)
        {
            json.WriteNumber(key, count);
        }

        json.WriteEndObject();
    }

    private static void WriteUnhandled(Utf8JsonWriter json, IReadOnlyList<UnhandledEvents> kinds)
    {
        json.WriteStartArray("unhandled");
        foreach (var kind in kinds.Take(MaxUnhandled))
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
    }
}
