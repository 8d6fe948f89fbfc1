namespace Lifecycle.Charts.Expressions;

/// <summary>Stops an expression that has used too much, or is about to. No script can catch it.</summary>
internal sealed class OutOfBudgetException(string message) : Exception(message)
{
    private const string SharedOpening = "it used up the budget of";
    private const string SizeOpening = "it was too large for the budget:";

    // The first release wrote these two as well, into journals that are still verified.
    private const string MemoryEnding = "MiB of memory";
    private const string RegexOpening = "a regular expression in it ran past the limit of";

    public static OutOfBudgetException Shared(string amount) =>
        new($"{SharedOpening} {amount} that one event's expressions share. Do less in them, or send less data");

    public static OutOfBudgetException TooLarge(string what) => new($"{SizeOpening} {what}");

    public static string PastMemory(int mebibytes) => $"it ran past the limit of {mebibytes} {MemoryEnding}";

    public static string PastMatchTime(string time) => $"{RegexOpening} {time}";

    /// <summary>
    /// Whether a failure's reason is that an expression ran out of time, memory or its budget. Another machine might
    /// not, so that is no decision to replay.
    /// </summary>
    public static bool IsCauseOf(string? reason) =>
        reason is not null
        && reason.Contains(") failed: ", StringComparison.Ordinal)
        && Array.Exists(
            [SharedOpening, SizeOpening, MemoryEnding, RegexOpening],
            words => reason.Contains(words, StringComparison.Ordinal));

    /// <inheritdoc cref="IsCauseOf(string)"/>
    public static bool IsCauseOf(Outcome outcome, string? reason) => outcome == Outcome.Failed && IsCauseOf(reason);
}
