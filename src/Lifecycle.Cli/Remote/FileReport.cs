using Lifecycle.Cli.Output;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary>What came of sending a file. It keeps the first few refusals.</summary>
internal sealed record FileReport(
    long Rows,
    long Duplicates,
    long Refused,
    IReadOnlyDictionary<string, long> Outcomes,
    IReadOnlyList<ProblemBody> Refusals)
{
    public static void Print(FileReport report)
    {
        Console.WriteLine($"Sent {Tables.Count(report.Rows, "event")}.");
        var outcomes = report.Outcomes
            .Append(new("duplicate", report.Duplicates))
            .Append(new("refused", report.Refused))
            .Where(outcome => outcome.Value > 0);
        Tables.PrintCounts("Outcome", "Events", outcomes);
        Tables.Print(["Refused", "Code", "Why"], report.Refusals.Select(RowOf));
    }

    private static object[] RowOf(ProblemBody problem) => [problem.Subject ?? "", problem.Code, problem.Detail];
}
