using System.Text;
using System.Text.Json;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>
/// Reads a CSV table of <c>from,event,to</c> as a flat chart that accepts exactly its rows. Other columns are notes.
/// </summary>
internal static class TableReader
{
    private const int Missing = -1;
    private const int MaxColumnsListed = 10;
    private const int MaxTargetsListed = 20;

    // The names that each column may have, the most preferred first.
    private static readonly string[] FromNames = ["from", "fromstate", "source", "state"];
    private static readonly string[] EventNames = ["event", "eventtype", "trigger", "on"];
    private static readonly string[] ToNames = ["to", "tostate", "target", "next", "nextstate"];

    /// <summary>
    /// Fills in the definition, and returns what the file says in a form that its layout does not change.
    /// </summary>
    public static string Read(string text, ChartDefinition chart)
    {
        var rows = ReadRows(text, chart);
        chart.AllowsDeadEnds = true;
        AddStates(chart, rows);
        WarnOfAlikeStates(chart);
        foreach (var group in rows.GroupBy(row => (row.From, row.Event)))
        {
            AddRules(chart, [.. group]);
        }

        return string.Join('\n', rows.Select(row => $"{row.From}\t{row.Event}\t{row.To}"));
    }

    public static bool IsTable(string text) =>
        HeaderOf(text) is { } header && ColumnsOf(header.Names) is { From: not Missing, To: not Missing };

    private static CsvHeader? HeaderOf(string text)
    {
        var start = text[..Math.Min(text.Length, CsvRows.SniffLength)];
        return CsvRows.FindHeader(start, names => ColumnsOf(names).Found);
    }

    private static Columns ColumnsOf(string[] names) =>
        new(FindColumn(names, FromNames), FindColumn(names, EventNames), FindColumn(names, ToNames));

    private static int FindColumn(string[] names, string[] wantedNames)
    {
        foreach (var wanted in wantedNames)
        {
            var column = Array.FindIndex(names, name => CsvRows.Plain(name) == wanted);
            if (column >= 0)
            {
                return column;
            }
        }

        return Missing;
    }

    private static List<Row> ReadRows(string text, ChartDefinition chart)
    {
        var header = HeaderOf(text);
        var names = header?.Names ?? [];
        var columns = ColumnsOf(names);
        if (header is null || columns.All.Contains(Missing))
        {
            var listed = string.Join(", ", names.Take(MaxColumnsListed).Select(Text.Quote));
            throw chart.Fatal(header?.Line ?? 1, $"a table needs the columns from, event and to. It has {listed}.");
        }

        try
        {
            List<Row> rows = [];
            foreach (var (line, cells) in CsvRows.Read(new StringReader(text), header))
            {
                var empty = columns.All.FirstOrDefault(column => cells[column].Length == 0, Missing);
                if (empty != Missing)
                {
                    chart.Error(line, $"this row has no {Text.Quote(names[empty])}.");
                    continue;
                }

                chart.CheckName("an event's type", cells[columns.Event], line);
                rows.Add(new(line, cells[columns.From], cells[columns.Event], cells[columns.To]));
            }

            return rows;
        }
        catch (CsvException error)
        {
            throw chart.Fatal(error.Line, error.Message);
        }
    }

    /// <summary>Adds each state at the line that first mentions it.</summary>
    private static void AddStates(ChartDefinition chart, List<Row> rows)
    {
        foreach (var row in rows)
        {
            foreach (var name in new[] { row.From, row.To })
            {
                if (chart.Find(name) is null)
                {
                    chart.AddState(chart.Root, name, StateKind.Plain, row.Line);
                }
            }
        }
    }

    /// <summary>A table declares no states, so a slip in one cell would make a new one without a word.</summary>
    private static void WarnOfAlikeStates(ChartDefinition chart)
    {
        var byPlainName = chart.States.GroupBy(state => CsvRows.Plain(state.Name.Normalize(NormalizationForm.FormKC)));
        foreach (var alike in byPlainName.Where(group => group.Key.Length > 0 && group.Count() > 1))
        {
            var last = alike.Last();
            chart.Report(
                ProblemLevel.Warning,
                last.Line,
                $"{Text.Quote(last.Name)} and {Text.Quote(alike.First().Name)} are two states, "
                + "but differ only in case or punctuation.");
        }
    }

    /// <summary>Adds the rules for one event in one state: one for each row, and one that rejects the rest.</summary>
    private static void AddRules(ChartDefinition chart, List<Row> rows)
    {
        var first = rows[0];
        var source = chart.Find(first.From)!;
        EventPattern[] events = [EventPattern.Exactly(first.Event)];
        var targets = rows.Select(row => row.To).Distinct().ToList();
        foreach (var row in rows)
        {
            source.Transitions.Add(new(source, row.Line)
            {
                Events = events,
                Guard = targets.Count > 1 ? ChoiceGuard(row.To) : OnlyTargetGuard(chart, row.To),
                Targets = { chart.Find(row.To)! },
            });
        }

        var listed = string.Join(" or ", targets.Take(MaxTargetsListed).Select(Text.Quote));
        var choices = $"From {Text.Quote(source.Name)}, {Text.Quote(first.Event)} leads to {listed}";
        source.Transitions.Add(new(source, first.Line)
        {
            Events = events,
            IsImplied = true,
            Actions = { ChartAction.Reject(step => WhyRejected(step, choices)) },
        });
    }

    private static Guard ChoiceGuard(string target) => new($"to {target}", step => WantedTarget(step) == target);

    /// <summary>With one target, a "to" that names no state is just data.</summary>
    private static Guard OnlyTargetGuard(ChartDefinition chart, string target) => new("", step =>
    {
        var wanted = WantedTarget(step);
        return wanted is null || wanted == target || chart.Find(wanted) is null;
    });

    private static string WhyRejected(Macrostep step, string choices)
    {
        if (WantedTarget(step) is { } wanted)
        {
            return $"{choices}, not to {Text.Quote(wanted)}.";
        }

        return $"{choices}. Choose with data.to.";
    }

    /// <summary>The state that the event asks for in <c>data.to</c>, if it does.</summary>
    private static string? WantedTarget(Macrostep step)
    {
        var json = step.Event.Data;
        if (json.IsEmpty)
        {
            return null;
        }

        var data = json.ToElement();
        if (data.ValueKind != JsonValueKind.Object || !data.TryGetProperty("to", out var to))
        {
            return null;
        }

        return to.ValueKind is JsonValueKind.String or JsonValueKind.Number ? to.ToString() : null;
    }

    /// <summary>The index of each column in a header, or <see cref="Missing"/>.</summary>
    private sealed record Columns(int From, int Event, int To)
    {
        public int[] All => [From, Event, To];

        public int Found => All.Count(column => column != Missing);
    }

    private sealed record Row(int Line, string From, string Event, string To);
}
