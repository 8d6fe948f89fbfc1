namespace Lifecycle;

/// <summary>Why a watch of one lifecycle cannot give every entry after its position.</summary>
public enum JournalGap
{
    /// <summary>
    /// The journal that was being watched is gone: the lifecycle was erased, or its store was restored from a backup.
    /// Forget what came before. The entries of any journal that the id has now follow, from its beginning.
    /// </summary>
    Erased = 1,

    /// <summary>Retention has dropped the next entries. Those that it kept follow.</summary>
    Retention,
}

/// <summary>What a watch of one lifecycle gives: the next entry, or a gap.</summary>
public sealed record JournalUpdate
{
    internal JournalUpdate(JournalEntry entry, JournalPosition position)
    {
        Entry = entry;
        Position = position;
    }

    internal JournalUpdate(JournalGap gap, JournalPosition position)
    {
        Gap = gap;
        Position = position;
    }

    /// <summary>The entry, or null for a gap.</summary>
    public JournalEntry? Entry { get; }

    /// <summary>Why entries are missing here, or null for an entry.</summary>
    public JournalGap? Gap { get; }

    /// <summary>Where to resume, to get what comes after this.</summary>
    public JournalPosition Position { get; }
}
