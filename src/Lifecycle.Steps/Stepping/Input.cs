using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Steps.Stepping;

/// <summary>One thing that is about to become a journal entry.</summary>
/// <param name="Entry">The entry as far as it is known: its event, its cause and its time.</param>
/// <param name="DelaysFrom">
/// The time from which its deadlines count. It is the entry's, unless the input went ahead of a stalled deadline.
/// </param>
internal readonly record struct Input(JournalEntry Entry, long DelaysFrom)
{
    /// <summary>The call that it came in, if it came in one.</summary>
    public SendCall? Call { get; init; }

    /// <summary>Whether a connector waits for it to be taken before it can free any room in the outbox.</summary>
    public bool IsReply { get; init; }

    public LifecycleEvent Event => Entry.Event;

    public long Time => Entry.Time.UtcTicks;

    public bool IsDeadline => Entry.Cause == Cause.Deadline;

    public static Input At(long time, Cause cause, LifecycleEvent e) =>
        new(new JournalEntry(e) { Cause = cause, Time = new(time, TimeSpan.Zero) }, time);
}
