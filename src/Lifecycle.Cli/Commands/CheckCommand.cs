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
internal sealed class CheckCommand : Command
{
    private readonly Argument<string> _chart = CommonArguments.Chart();
    private readonly Option<bool> _json = CommonArguments.Json();

    public CheckCommand()
        : base("check", "List every problem in a chart, each with its line.")
    {
        Add(_chart);
        Add(_json);
        SetAction(Run);
    }

    private int Run(ParseResult args)
    {
        var chart = ChartFiles.Read(args.GetRequiredValue(_chart), new());
        var problems = ProblemsOf(chart);
        if (args.GetValue(_json))
        {
            JsonOutput.Print(writer => Write(writer, chart, problems));
        }
        else
        {
            Print(chart, problems);
        }

        var isWrong = problems.Any(problem => problem.Level > ProblemLevel.Note);
        return isWrong ? ExitCodes.FoundSomethingWrong : ExitCodes.Done;
    }

    /// <summary>The checks' findings, and whatever stops the chart from starting.</summary>
    private static IReadOnlyList<ChartProblem> ProblemsOf(ChartDefinition chart)
    {
        try
        {
            // SCXML carries on after an expression has failed, so such a chart starts all the same.
            if (new Chart(chart).Start().Note is { } failure)
            {
                chart.Report(ProblemLevel.Warning, line: 0, $"every lifecycle starts with {failure}");
            }

            return chart.Problems;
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

        var states = chart.States.Count(state => state.Parent is not null && !state.IsHistory);
        var rules = chart.Transitions.Count(rule => !rule.IsImplied);
        Console.WriteLine(
            $"{Text.Printable(chart.Name)}: {Tables.Count(states, "state")}, {Tables.Count(rules, "rule")}, "
            + $"{CountByLevel(problems)}.");
    }

    private static string CountByLevel(IReadOnlyList<ChartProblem> problems)
    {
        if (problems.Count == 0)
        {
            return "no problems";
        }

        var counts = problems
            .GroupBy(problem => problem.Level)
            .OrderByDescending(level => level.Key)
            .Select(level => Tables.Count(level.Count(), JournalJson.Word(level.Key)));
        return string.Join(", ", counts);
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
