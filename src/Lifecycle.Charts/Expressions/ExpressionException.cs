namespace Lifecycle.Charts.Expressions;

/// <summary>A chart's expression threw, gave the wrong kind of value, or ran past a limit.</summary>
internal sealed class ExpressionException(string message, int line, bool isPastLimit = false) : Exception(message)
{
    public int Line => line;

    /// <summary>Whether it was stopped from outside, which no chart may catch.</summary>
    public bool IsPastLimit => isPastLimit;
}
