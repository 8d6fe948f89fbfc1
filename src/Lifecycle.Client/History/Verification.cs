namespace Lifecycle;

/// <summary>What came of replaying a fleet's journals.</summary>
public sealed record Verification
{
    internal Verification()
    {
    }

    /// <summary>How many lifecycles were replayed.</summary>
    public long Lifecycles { get; internal init; }

    /// <summary>How many journal entries were replayed.</summary>
    public long Entries { get; internal init; }

    /// <summary>How many of them were taken as they are, since a version that is not at hand decided them.</summary>
    public long Skipped { get; internal init; }

    /// <summary>The first difference, or null if there is none.</summary>
    public ReplayMismatch? Mismatch { get; internal init; }

    /// <summary>The entry at which it arose.</summary>
    public JournalEntry? Entry { get; internal init; }
}
