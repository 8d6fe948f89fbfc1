namespace Lifecycle.Core.Values.Storing;

/// <summary>What counts against data that is read into a type. It depends on where the data comes from.</summary>
[Flags]
internal enum Fit
{
    /// <summary>
    /// Nothing: this code wrote the data itself, or it is an event from outside, which may say more or less.
    /// </summary>
    Unchecked = 0,

    /// <summary>A member that the data lacks, and that has no default and cannot be null.</summary>
    NothingMissing = 1,

    /// <summary>A member in the data that the type lacks.</summary>
    NothingDropped = 2,

    /// <summary>A text, a number or a count of items that is another after reading.</summary>
    NothingChanged = 4,

    /// <summary>A member that the type lacks, beside one that the data lacks.</summary>
    NothingRenamed = 8,

    /// <summary>
    /// A computed member or a local time that is another after reading. The same code can cause either, by the clock
    /// or on a host in another zone, so this counts only where the machine's version says that the code has changed.
    /// </summary>
    NothingWorkedOutAnew = 16,

    /// <summary>A mode, command or deadline that some earlier code stored.</summary>
    Stored = NothingMissing | NothingDropped | NothingChanged,

    /// <summary>The same, where an earlier version stored it.</summary>
    Upgraded = Stored | NothingWorkedOutAnew,

    /// <summary>A mode that an operator typed.</summary>
    Given = NothingMissing | NothingDropped,

    /// <summary>A mode that a client only looks at. Its code may be older than the silo's.</summary>
    Shown = NothingMissing | NothingChanged | NothingRenamed,

    /// <summary>An event from outside that is taken from the journal again.</summary>
    Journalled = NothingRenamed,
}
