using System.CommandLine;
using System.Text.Json;
using Lifecycle.Charts;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Reading;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle check</c>. Errors and warnings give exit code 1; notes do not.</summary>
internal static class CheckCommand
{
    public static Command Create()
    {
        var (path, json) = (Shared.Chart(), Shared.Json());
        var command = new Command("check", "List every problem in a chart, each with its line.") { path, json };
        command.SetAction(args =>
        {
            var chart = ChartFiles.Read(args.GetRequiredValue(path), new());
            var problems = ProblemsOf(chart);
            if (args.GetValue(json))
            {
                JsonOutput.Print(writer => Write(writer, chart, problems));
            }
            else
            {
                Print(chart, problems);
            }

            return problems.Any(problem => problem.Level > ProblemLevel.Note) ? ExitCodes.FoundSomethingWrong : ExitCodes.Done;
        });
        return command;
    }

    /// <summary>The checks' findings, and whatever stops the chart from starting.</summary>
    private static IReadOnlyList<ChartProblem> ProblemsOf(ChartDefinition chart)
    {
        try
        {
            return new Chart(chart).Problems;
        }
        catch (ChartException error)
        {
            return [.. error.Problems.Union(chart.Problems).OrderBy(problem => problem.Line)];
        }
    }

    private static void Print(ChartDefinition chart, IReadOnlyList<ChartProblem> problems)
    {
        foreach (var problem in problems)
        {
            Console.WriteLine(problem);
        }

        var found = problems.GroupBy(problem => problem.Level).OrderByDescending(level => level.Key).Select(level => Tables.Count(level.Count(), JournalJson.Word(level.Key)));
        Console.WriteLine(
            $"{Text.Printable(chart.Name)}: {Tables.Count(chart.States.Count(state => state.Parent is not null && !state.IsHistory), "state")}, "
            + $"{Tables.Count(chart.Transitions.Count(rule => !rule.IsImplied), "rule")}, {(problems.Count == 0 ? "no problems" : string.Join(", ", found))}.");
    }

    private static void Write(Utf8JsonWriter json, ChartDefinition chart, IReadOnlyList<ChartProblem> problems)
    {
        json.WriteStartObject();
        json.WriteString("machine", chart.Name);
        json.WriteStartArray("problems");
        foreach (var problem in problems)
        {
            json.WriteStartObject();
            json.WriteString("level", JournalJson.Word(problem.Level));
            json.WriteNumber("line", problem.Line);
            json.WriteString("message", problem.Message);
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }
}
