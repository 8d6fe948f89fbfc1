using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;

namespace Lifecycle.Steps.Stepping;

// The rules of time: when deadlines fire, and what waits behind one that cannot.
internal sealed partial class Stepper
{
    /// <summary>Why the first deadline cannot fire, though it is due. The lifecycle's time stops behind it.</summary>
    public Refusal? Stall { get; private set; }

    public bool IsStalled => Stall is not null;

    /// <summary>Puts off the deadlines that were set before an outage ended, until the grace period is over.</summary>
    public void GrantGrace(long outageEnded)
    {
        if (machine.GracePeriod <= TimeSpan.Zero || before.Time >= outageEnded)
        {
            return;
        }

        var graceEnds = outageEnded + machine.GracePeriod.Ticks;
        if (before.Deadlines is [var first, ..] && first.DueTicks < graceEnds)
        {
            _draft.Deadlines = PutOff(before.Deadlines, graceEnds);
        }
    }

    /// <summary>Fires the deadlines that are due by a time.</summary>
    public Advanced Advance(long until)
    {
        Stall = null;
        while (DeadlineRules.IsDue(_draft.Deadlines, until))
        {
            if (_draft.IsFull)
            {
                return Advanced.CommitFull;
            }

            if (!FireFirst())
            {
                return Advanced.Stalled;
            }
        }

        return Advanced.Done;
    }

    /// <summary>Fires the first deadline, which is due, as of its own due time. Returns false if it stalls.</summary>
    public bool FireFirst()
    {
        var deadline = _draft.Deadlines[0];
        var time = Math.Max(deadline.DueTicks, _draft.Time);
        if (IsRecallNext)
        {
            Stall = RecallOne(time);
            return Stall is null;
        }

        var entry = new JournalEntry(new(subject, deadline.Event.Name, deadline.Event.Data))
        {
            Cause = Cause.Deadline,
            Time = new(time, TimeSpan.Zero),
            FiredAt = FiredAt(deadline),
        };
        if (DeadlineRules.IsLooping(deadline))
        {
            _draft.Overrule(new(entry, time), new(Outcome.Failed, DeadlineRules.LoopMessage));
            return true;
        }

        Stall = Decide(new(entry, time));
        return Stall is null;
    }

    /// <summary>
    /// If an activity's reply had to wait for room in the outbox, it could never make any. Nor could an operator.
    /// So they go ahead of a stalled deadline, as of the time at which the lifecycle stands.
    /// </summary>
    private static bool GoesAheadOf(Refusal stall, bool byOperator, bool isReply) =>
        byOperator || (isReply && stall.Code == RefusalCodes.OutboxFull);

    private static Deadline<Value>[] PutOff(Deadline<Value>[] deadlines, long until) =>
        Array.ConvertAll(deadlines, deadline => deadline with { DueTicks = Math.Max(deadline.DueTicks, until) });

    private DateTimeOffset? FiredAt(Deadline<Value> deadline)
    {
        if (now is not { } clock)
        {
            return null;
        }

        return new(Math.Max(clock, deadline.DueTicks), TimeSpan.Zero);
    }
}
