namespace Lifecycle.Charts;

/// <summary>How much a problem in a chart matters.</summary>
public enum ProblemLevel
{
    /// <summary>It may well be meant, as a state with no way out may be.</summary>
    Note,

    /// <summary>The chart runs, but some of it can never take effect.</summary>
    Warning,

    /// <summary>The chart cannot run.</summary>
    Error,
}

/// <summary>Something that is wrong with a chart.</summary>
/// <param name="Level">How much it matters.</param>
/// <param name="File">The chart's file, or its name if it was built in C#.</param>
/// <param name="Line">The line in that file, or 0.</param>
/// <param name="Message">What is wrong, and what to do.</param>
public sealed record ChartProblem(ProblemLevel Level, string File, int Line, string Message)
{
    /// <summary>Whether it is only that a guard or delay has no definition.</summary>
    internal bool IsUnbound { get; init; }

    /// <summary>The problem as <c>file:line: message</c>, which editors can follow.</summary>
    public override string ToString() =>
        $"{Text.Printable(File)}{(Line > 0 ? $":{Line}" : "")}: {Level switch { ProblemLevel.Note => "note: ", ProblemLevel.Warning => "warning: ", _ => "" }}{Message}";
}

/// <summary>A chart cannot run. The message lists every error in it.</summary>
public sealed class ChartException : Exception
{
    internal ChartException(IReadOnlyList<ChartProblem> problems)
        : base(string.Join(Environment.NewLine, problems.Where(problem => problem.Level == ProblemLevel.Error))) => Problems = problems;

    /// <summary>The errors, and any lesser problems.</summary>
    public IReadOnlyList<ChartProblem> Problems { get; }
}
