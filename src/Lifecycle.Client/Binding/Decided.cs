namespace Lifecycle;

/// <summary>A machine's step with the user's types taken out of it.</summary>
internal sealed record Decided(Outcome Outcome, string? Reason = null)
{
    private const string UnknownOpening = "The machine has no event";
    private const string UnfitOpening = "The data does not fit the event";

    /// <summary>The mode after, or null if the step changes nothing.</summary>
    public Value? Mode { get; init; }

    public StateSet States { get; init; } = StateSet.Empty;

    public string[] Entered { get; init; } = [];

    public Value[] Commands { get; init; } = [];

    /// <summary>Each names its state, unless it lasts across states.</summary>
    public DeadlineChange<Value>[] Deadlines { get; init; } = [];

    /// <summary>Whether every state was left, though some may have been entered again.</summary>
    public bool LeftAll { get; init; }

    public bool Ended { get; init; }

    /// <summary>For a failure of a stored event that does not fit, the machine's version that wrote it. Otherwise 0.</summary>
    public int EventVersion { get; init; }

    /// <summary>What becomes of an event whose name the machine does not have.</summary>
    public static Decided Unknown(Value e, IEnumerable<string> known) =>
        new(Outcome.Ignored, $"{UnknownOpening} {Text.Quote(e.Name)}.{Text.Suggest(e.Name, known)}");

    /// <summary>What becomes of an event whose data cannot be read.</summary>
    public static Decided Unfit(Value e, string cause) => new(Outcome.Rejected, $"{UnfitOpening} {Text.Quote(e.Name)}: {cause}");

    /// <summary>Whether a journal's reason says that the event was never shown to the machine.</summary>
    public static bool SaysUnread(string? reason) =>
        reason is not null
        && (reason.StartsWith(UnknownOpening, StringComparison.Ordinal) || reason.StartsWith(UnfitOpening, StringComparison.Ordinal));

    /// <summary>Whether this ends the visit to a state, or with no state the lifecycle.</summary>
    public bool Ends(string? state) => Mode is not null && (Ended || (state is not null && (!States.Contains(state) || Entered.Contains(state))));

    /// <summary>The deadlines that are pending after it.</summary>
    /// <param name="before">Those that were pending before.</param>
    /// <param name="fired">Whether it is the decision on the first of them.</param>
    /// <param name="from">The time from which its delays count.</param>
    public Deadline<Value>[] DeadlinesAfter(Deadline<Value>[] before, bool fired, long from)
    {
        var rest = fired ? before[1..] : before;
        if (Mode is null || (rest.Length == 0 && Deadlines.Length == 0))
        {
            return rest;
        }

        if (Ended)
        {
            return [];
        }

        List<Deadline<Value>> pending = [.. rest];
        if (LeftAll)
        {
            DeadlineRules.Leave(pending, null);
        }

        foreach (var change in Deadlines)
        {
            DeadlineRules.Apply(pending, change, change.State, from, fired ? before[0].Chain + 1 : 0);
        }

        DeadlineRules.Leave(pending, States);
        return [.. pending];
    }

    public JournalDeadline[] JournalDeadlines() => Deadlines.Length == 0 ? [] : Array.ConvertAll(Deadlines, d => new JournalDeadline(d.Name, d.Delay));
}
