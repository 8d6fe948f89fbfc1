using Lifecycle.Core.Values.Comparing;

namespace Lifecycle;

/// <summary>The part of a decision in which a replay differs from the journal.</summary>
public enum MismatchKind
{
    /// <summary>The event had another outcome.</summary>
    Outcome,

    /// <summary>It led to another mode.</summary>
    Mode,

    /// <summary>It emitted other commands, or the same in another order.</summary>
    Commands,

    /// <summary>It set or cancelled other deadlines.</summary>
    Deadlines,

    /// <summary>The stored journal has a gap, or does not lead to the stored mode.</summary>
    Journal,
}

/// <summary>The first place where a machine decides otherwise than a journal records.</summary>
public sealed record ReplayMismatch
{
    internal ReplayMismatch(long step, MismatchKind kind, string recorded, string replayed)
    {
        Step = step;
        Kind = kind;
        Recorded = recorded;
        Replayed = replayed;
    }

    /// <summary>The step's number, which in a durable journal is the entry's version.</summary>
    public long Step { get; internal init; }

    /// <summary>What differs.</summary>
    public MismatchKind Kind { get; internal init; }

    /// <summary>What the journal says.</summary>
    public string Recorded { get; internal init; }

    /// <summary>What the machine says.</summary>
    public string Replayed { get; internal init; }

    /// <summary>The difference as a sentence.</summary>
    public override string ToString() =>
        $"Step {Step} differs in its {Kind.ToString().ToLowerInvariant()}: recorded {Recorded}, replayed {Replayed}.";

    internal static ReplayMismatch? Between<T>(long step, MismatchKind kind, T recorded, T replayed)
    {
        if (Contents.AreEqual(recorded, replayed))
        {
            return null;
        }

        return Of(step, kind, (recorded, $"{recorded}"), (replayed, $"{replayed}"));
    }

    internal static ReplayMismatch? BetweenLists<T>(
        long step, MismatchKind kind, IEnumerable<T> recorded, IEnumerable<T> replayed)
    {
        T[] first = [.. recorded];
        T[] second = [.. replayed];
        if (Contents.AreEqualLists(first, second))
        {
            return null;
        }

        return Of(step, kind, (first, $"[{string.Join(", ", first)}]"), (second, $"[{string.Join(", ", second)}]"));
    }

    /// <summary>
    /// A record prints a list as its type's name, so two that differ may read alike. The place is then added.
    /// </summary>
    private static ReplayMismatch Of(
        long step, MismatchKind kind, (object? Value, string Text) recorded, (object? Value, string Text) replayed)
    {
        if (recorded.Text != replayed.Text || Contents.DifferenceBetween(recorded.Value, replayed.Value) is not { } at)
        {
            return new(step, kind, recorded.Text, replayed.Text);
        }

        var recordedText = $"{recorded.Text} ({at.Describe(at.First)})";
        var replayedText = $"{replayed.Text} ({at.Describe(at.Second)})";
        return new(step, kind, recordedText, replayedText);
    }
}
