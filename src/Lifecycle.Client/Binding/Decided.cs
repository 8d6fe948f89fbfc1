namespace Lifecycle;

/// <summary>A machine's step with the user's types taken out of it.</summary>
internal sealed record Decided(Outcome Outcome, string? Reason = null)
{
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

    /// <summary>Whether this ends the visit to a state, or with no state the lifecycle.</summary>
    public bool Ends(string? state) => Mode is not null && (Ended || (state is not null && (!States.Contains(state) || Entered.Contains(state))));

    public JournalDeadline[] JournalDeadlines() => Deadlines.Length == 0 ? [] : Array.ConvertAll(Deadlines, d => new JournalDeadline(d.Name, d.Delay));
}
