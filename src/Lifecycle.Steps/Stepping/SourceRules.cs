using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

/// <summary>The rules for events with sequence numbers: each source's may only rise.</summary>
internal static class SourceRules
{
    /// <summary>Forgetting a source would let its old events in again, so one too many is refused instead.</summary>
    public static Refusal? CheckRoom(SourcePosition[] sources, LifecycleEvent e, LifecycleLimits limits)
    {
        if (e.Sequence is null || sources.Length < limits.MaxSources || IndexOf(sources, e) >= 0)
        {
            return null;
        }

        return LifecycleLimits.TooLarge(
            "The number of this lifecycle's sources with sequences",
            sources.Length + 1,
            nameof(limits.MaxSources),
            limits.MaxSources);
    }

    /// <summary>Why an event is late, or null if it is not.</summary>
    public static string? WhyLate(SourcePosition[] sources, LifecycleEvent e)
    {
        if (e.Sequence is not { } sequence)
        {
            return null;
        }

        var index = IndexOf(sources, e);
        if (index < 0)
        {
            return null;
        }

        var last = sources[index];
        if ((e.Epoch, sequence).CompareTo((last.Epoch, last.Sequence)) > 0)
        {
            return null;
        }

        return $"Its source has already sent sequence {last.Sequence} of epoch {last.Epoch}.";
    }

    /// <summary>Where the sources stand after an entry.</summary>
    public static SourcePosition[] After(SourcePosition[] sources, JournalEntry entry)
    {
        var e = entry.Event;
        if (e.Sequence is not { } sequence || entry.Outcome == Outcome.Late)
        {
            return sources;
        }

        var position = new SourcePosition(e.Source ?? "", e.Epoch, sequence);
        var index = IndexOf(sources, e);
        if (index < 0)
        {
            return [.. sources, position];
        }

        SourcePosition[] changed = [.. sources];
        changed[index] = position;
        return changed;
    }

    private static int IndexOf(SourcePosition[] sources, LifecycleEvent e) =>
        Array.FindIndex(sources, position => position.Source == (e.Source ?? ""));
}
