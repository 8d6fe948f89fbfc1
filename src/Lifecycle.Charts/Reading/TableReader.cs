using System.Text;
using System.Text.Json;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>Reads a CSV table of <c>from,event,to</c> as a flat chart that accepts exactly its rows. Other columns are notes.</summary>
internal static class TableReader
{
    private static readonly string[][] Headers =
    [
        ["from", "fromstate", "source", "state"],
        ["event", "eventtype", "trigger", "on"],
        ["to", "tostate", "target", "next", "nextstate"],
    ];

    /// <summary>Fills in the definition, and returns what the file says in a form that its layout does not change.</summary>
    public static string Read(string text, ChartDefinition chart)
    {
        var rows = ReadRows(text, chart);
        chart.AllowsDeadEnds = true;
        foreach (var (name, line) in rows.SelectMany(row => new[] { (row.From, row.Line), (row.To, row.Line) }).DistinctBy(state => state.Item1))
        {
            chart.AddState(chart.Root, name, StateKind.Plain, line);
        }

        // A table declares no states, so a slip in one cell would make a new one without a word.
        foreach (var alike in chart.States.GroupBy(state => CsvRows.Plain(state.Name.Normalize(NormalizationForm.FormKC))).Where(group => group.Key.Length > 0 && group.Count() > 1))
        {
            chart.Report(ProblemLevel.Warning, alike.Last().Line, $"{Text.Quote(alike.Last().Name)} and {Text.Quote(alike.First().Name)} are two states, but differ only in case or punctuation.");
        }

        foreach (var rule in rows.GroupBy(row => (row.From, row.Event)))
        {
            AddRules(chart, [.. rule]);
        }

        return string.Join('\n', rows.Select(row => $"{row.From}\t{row.Event}\t{row.To}"));
    }

    public static bool IsTable(string text) => HeaderOf(text) is { } header && Places(header.Names) is [>= 0, _, >= 0];

    private static CsvHeader? HeaderOf(string text) => CsvRows.FindHeader(text[..Math.Min(text.Length, CsvRows.SniffLength)], names => Places(names).Count(place => place >= 0));

    private static List<Row> ReadRows(string text, ChartDefinition chart)
    {
        var header = HeaderOf(text);
        if (header is null || Places(header.Names) is not [>= 0 and var from, >= 0 and var e, >= 0 and var to])
        {
            throw chart.Fatal(header?.Line ?? 1, $"a table needs the columns from, event and to. It has {string.Join(", ", (header?.Names ?? []).Take(10).Select(Text.Quote))}.");
        }

        try
        {
            List<Row> rows = [];
            foreach (var (line, cells) in CsvRows.Read(new StringReader(text), header))
            {
                if (new[] { from, e, to }.FirstOrDefault(place => cells[place].Length == 0, -1) is >= 0 and var empty)
                {
                    chart.Error(line, $"this row has no {Text.Quote(header.Names[empty])}.");
                    continue;
                }

                chart.CheckName("an event's type", cells[e], line);
                rows.Add(new(line, cells[from], cells[e], cells[to]));
            }

            return rows;
        }
        catch (CsvException error)
        {
            throw chart.Fatal(error.Line, error.Message);
        }
    }

    private static int[] Places(string[] names) => Array.ConvertAll(Headers, wanted =>
        wanted.Select(name => Array.FindIndex(names, given => CsvRows.Plain(given) == name)).FirstOrDefault(place => place >= 0, -1));

    private static void AddRules(ChartDefinition chart, List<Row> rows)
    {
        var (source, events) = (chart.Find(rows[0].From)!, new[] { EventPattern.Exactly(rows[0].Event) });
        var targets = rows.Select(row => row.To).Distinct().ToList();
        foreach (var row in rows)
        {
            // With one target, a "to" that names no state is just data.
            var guard = targets.Count > 1
                ? new Guard($"to {row.To}", step => Wanted(step) == row.To)
                : new Guard("", step => Wanted(step) is not { } wanted || wanted == row.To || chart.Find(wanted) is null);
            source.Transitions.Add(new(source, row.Line) { Events = events, Guard = guard, Targets = { chart.Find(row.To)! } });
        }

        var choices = $"From {Text.Quote(source.Name)}, {Text.Quote(rows[0].Event)} leads to {string.Join(" or ", targets.Take(20).Select(Text.Quote))}";
        source.Transitions.Add(new(source, rows[0].Line)
        {
            Events = events,
            IsImplied = true,
            Actions = { ChartAction.Reject(step => Wanted(step) is { } wanted ? $"{choices}, not to {Text.Quote(wanted)}." : $"{choices}. Choose with data.to.") },
        });
    }

    private static string? Wanted(Macrostep step) =>
        step.Event.Data is { IsEmpty: false } json && json.ToElement() is { ValueKind: JsonValueKind.Object } data && data.TryGetProperty("to", out var to)
        && to.ValueKind is JsonValueKind.String or JsonValueKind.Number
            ? to.ToString()
            : null;

    private sealed record Row(int Line, string From, string Event, string To);
}
