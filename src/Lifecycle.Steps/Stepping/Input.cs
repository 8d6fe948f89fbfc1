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

    /// <summary>Whether it is a connector's reply to one of this lifecycle's commands.</summary>
    public bool IsReply { get; init; }

    public LifecycleEvent Event => Entry.Event;

    public long Time => Entry.Time.UtcTicks;

    public bool IsDeadline => Entry.Cause == Cause.Deadline;

    /// <summary>
    /// Whether it is new work, which can be turned away. All else follows from what was taken already, and to hold
    /// that up would stop a lifecycle's time, or leave a ring of lifecycles waiting for each other.
    /// </summary>
    public bool IsFromOutside => Entry.Cause == Cause.Event && !IsReply && Call is not { IsForwarded: true };

    public static Input At(long time, Cause cause, LifecycleEvent e) =>
        new(new JournalEntry(e) { Cause = cause, Time = new(time, TimeSpan.Zero) }, time);
}
