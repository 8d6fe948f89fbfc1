using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

// The rules for a clock that is behind the record. Either may be the one that is wrong. So a lifecycle is only listed
// until an event comes, whose deadlines must count from the clock that there is.
internal sealed partial class Stepper
{
    /// <summary>Notes whether the record is ahead of the clock. It comes before any input.</summary>
    public void CompareClock()
    {
        if (now is not { } clock)
        {
            return;
        }

        var isAhead = ClockRules.IsAhead(_draft.Clock, clock);
        if (isAhead && !_draft.IsAhead)
        {
            _draft.Outbox = ClockRules.SetBack(_draft.Outbox, clock);
        }

        _draft.IsAhead = isAhead;
    }

    /// <summary>Takes the lifecycle's time back to the clock's, in an entry of its own.</summary>
    public void SetTimeBack()
    {
        var clock = now!.Value;
        var deadlines = ClockRules.SetBack(_draft.Deadlines, clock);

        // Its entry passes no deadline that is due.
        var time = deadlines is [var first, ..] ? Math.Min(clock, first.DueTicks) : clock;
        var lead = ClockRules.DescribeLead(_draft.Clock, clock);
        var data = JsonData.From(ClockStep.Between(_draft.Clock, clock));
        var input = Input.At(time, Cause.Clock, new(subject, JournalEntry.ClockType, data));

        // The clock may have gone back again since the record was first found ahead.
        _draft.Outbox = ClockRules.SetBack(_draft.Outbox, clock);
        _draft.SetBack(input, deadlines, $"Its time was {lead} ahead of the clock, and is set back.");
    }

    /// <summary>
    /// The time at which a live event arrives. It does not go back for the little by which clocks differ.
    /// Returns null if this commit is full.
    /// </summary>
    private long? Arrive()
    {
        if (_draft.IsFull)
        {
            return null;
        }

        if (_draft.IsAhead)
        {
            SetTimeBack();
        }

        return Math.Max(now!.Value, _draft.Time);
    }
}
