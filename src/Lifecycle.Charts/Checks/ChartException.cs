namespace Lifecycle.Charts;

/// <summary>A chart cannot run. The message lists every error in it.</summary>
public sealed class ChartException : Exception
{
    internal ChartException(IReadOnlyList<ChartProblem> problems)
        : base(ListErrors(problems)) => Problems = problems;

    /// <summary>The errors, and any lesser problems.</summary>
    public IReadOnlyList<ChartProblem> Problems { get; }

    private static string ListErrors(IReadOnlyList<ChartProblem> problems) =>
        string.Join(Environment.NewLine, problems.Where(problem => problem.Level == ProblemLevel.Error));
}
