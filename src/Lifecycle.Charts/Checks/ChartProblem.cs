using Lifecycle.Core.Values;

namespace Lifecycle.Charts;

/// <summary>How much a problem in a chart matters.</summary>
public enum ProblemLevel
{
    /// <summary>It may well be meant, as a state with no way out may be.</summary>
    Note,

    /// <summary>The chart runs, but some of it can never take effect, or fails when it is reached.</summary>
    Warning,

    /// <summary>The chart cannot run.</summary>
    Error,
}

/// <summary>Something that is wrong with a chart.</summary>
public sealed record ChartProblem
{
    internal ChartProblem(ProblemLevel level, string file, int line, string message)
    {
        Level = level;
        File = file;
        Line = line;
        Message = message;
    }

    /// <summary>How much it matters.</summary>
    public ProblemLevel Level { get; internal init; }

    /// <summary>The chart's file, or its name if it was built in C#.</summary>
    public string File { get; internal init; }

    /// <summary>The line in that file, or 0.</summary>
    public int Line { get; internal init; }

    /// <summary>What is wrong, and what to do.</summary>
    public string Message { get; internal init; }

    /// <summary>Whether it is in a guard, an action or data, and so changes no state or arrow of a diagram.</summary>
    internal bool IsDetail { get; init; }

    /// <summary>The problem as <c>file:line: message</c>, which editors can follow.</summary>
    public override string ToString()
    {
        var line = Line > 0 ? $":{Line}" : "";
        var level = Level switch
        {
            ProblemLevel.Note => "note: ",
            ProblemLevel.Warning => "warning: ",
            _ => "",
        };
        return $"{Text.Printable(File)}{line}: {level}{Message}";
    }
}
