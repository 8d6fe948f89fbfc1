using Lifecycle.Core.Values;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Steps.Replays;

/// <summary>
/// Tries a new version on one lifecycle's journal. The step gets the recorded events and overrides at their times,
/// and fires its own deadlines. It goes on past the first difference, so that firings can be counted.
/// Expressions get the budget of a live event, since the question is what a silo would do with the new version.
/// </summary>
/// <param name="subject">The lifecycle's id.</param>
/// <param name="translation">The new version, and what recorded things are in it.</param>
/// <param name="start">For a journal that is taken up part way, the mode before its first entry, if known.</param>
internal sealed class JournalTrial(string subject, Translation translation, Value? start)
{
    // A short period over a long silence has no end worth waiting for.
    private const long MaxFirings = 1_000_000;

    private readonly UnstoredLifecycle _lifecycle = new(translation.Machine, subject);

    // The mode and the version that the journal has come to.
    private Value? _recordedMode = start;
    private long _recordedVersion;

    // In a journal that was taken up part way, the deadlines that its entries have set since. Others were set before.
    private HashSet<string>? _setSinceTakenUp;

    public string Subject => subject;

    /// <summary>How many recorded entries were compared.</summary>
    public long Entries { get; private set; }

    public long RecordedFirings { get; private set; }

    public long ReplayedFirings { get; private set; }

    /// <summary>Where the replay first left the journal.</summary>
    public Divergence? First { get; private set; }

    /// <summary>Takes the journal's next entry.</summary>
    public void Feed(JournalEntry entry)
    {
        var modeBefore = _recordedMode;
        _recordedMode = entry.Mode ?? modeBefore;
        if (entry.Cause == Cause.Start)
        {
            Compare(entry, _lifecycle.Start(entry.Time.UtcTicks));
        }
        else if (entry.Cause == Cause.Clock && _lifecycle.HasStarted)
        {
            _lifecycle.SetTimeBack(ClockStep.Of(entry).To.Ticks);
        }
        else if (entry is { Cause: Cause.Operator, Mode: { } mode })
        {
            ReplayOverride(entry, mode);
        }
        else if (entry.Cause == Cause.Deadline && !VerdictLimits.IsDecision(entry))
        {
            ReplayOverruledFiring(entry);
        }
        else if (VerdictLimits.IsDecision(entry) && modeBefore is { } before && TakeUp(entry, before))
        {
            Replay(entry, before);
        }

        _recordedVersion = entry.Version;
    }

    /// <summary>Fires what is due by a time, where the journal has no firing.</summary>
    public void Advance(long until)
    {
        while (_lifecycle.IsDue(until))
        {
            var deadline = _lifecycle.Record.Deadlines[0];
            var reaction = FireFirst();
            var type = reaction.Entry?.Event.Type ?? deadline.Event.Name;
            First ??= new(_recordedVersion, deadline.Due, Divergence.NoFiring, Describe(type, reaction));
        }
    }

    /// <summary>Begins at an entry, if the replay has not begun. Returns false if that has no place.</summary>
    private bool TakeUp(JournalEntry entry, Value modeBefore)
    {
        if (!_lifecycle.HasStarted && translation.Before(entry, modeBefore) is { } standing)
        {
            _lifecycle.StandAt(standing, translation.Machine.Version);
            _setSinceTakenUp = [];
        }

        return _lifecycle.HasStarted;
    }

    private void Replay(JournalEntry entry, Value modeBefore)
    {
        if (translation.EventOf(entry) is not { } e)
        {
            return;
        }

        if (entry.Cause == Cause.Deadline)
        {
            ReplayFiring(entry, modeBefore, e);
        }
        else if (entry.Cause == Cause.Recall)
        {
            ReplayRecall(entry);
        }
        else
        {
            Advance(entry.Time.UtcTicks);
            Compare(entry, _lifecycle.Replay(e, entry.Time.UtcTicks));
        }

        _setSinceTakenUp?.UnionWith(entry.Deadlines.Select(deadline => deadline.Name));
    }

    /// <summary>If the replay has nothing to recall, it differed when the event was deferred.</summary>
    private void ReplayRecall(JournalEntry entry)
    {
        var reaction = _lifecycle.Recall(entry.Time.UtcTicks);
        if (reaction.Entry is not null)
        {
            Compare(entry, reaction);
        }
    }

    private void ReplayFiring(JournalEntry entry, Value modeBefore, Value e)
    {
        var time = entry.Time.UtcTicks;
        Advance(time - 1);
        RecordedFirings++;
        if (_lifecycle.IsDue(time))
        {
            Compare(entry, FireFirst());
        }
        else if (_setSinceTakenUp?.Contains(entry.Event.Type) == false)
        {
            // It was pending before the replay began, so it keeps its time as it would in a migration.
            ReplayedFirings++;
            Compare(entry, _lifecycle.Replay(translation.CarriedDeadline(entry, modeBefore, e), time));
        }
        else
        {
            Entries++;
            First ??= new(entry.Version, entry.Time, Divergence.Describe(entry), Divergence.NoFiring);
        }
    }

    /// <summary>The runtime failed a deadline, as it does one of an endless loop. The replay may have it too.</summary>
    private void ReplayOverruledFiring(JournalEntry entry)
    {
        var time = entry.Time.UtcTicks;
        Advance(time - 1);
        if (_lifecycle.IsDue(time))
        {
            RecordedFirings++;
            Compare(entry, FireFirst());
        }
    }

    private void ReplayOverride(JournalEntry entry, Value mode)
    {
        var time = entry.Time.UtcTicks;
        Advance(time);
        if (translation.After(entry, mode) is not { } target)
        {
            return;
        }

        var (states, context) = translation.OverrideTo(target);
        var reaction = _lifecycle.Override(states, context, time);
        if (reaction.Refusal is not null)
        {
            First ??= new(entry.Version, entry.Time, Divergence.Describe(entry), Describe(entry.Event.Type, reaction));
        }
    }

    private Reaction FireFirst()
    {
        var reaction = _lifecycle.FireFirst();
        if (reaction.Entry?.Cause != Cause.Recall)
        {
            ReplayedFirings++;
        }

        StopFiringIfSpent();
        return reaction;
    }

    private void Compare(JournalEntry entry, Reaction reaction)
    {
        Entries++;
        StopFiringIfSpent();
        if (First is null && !IsSame(entry, reaction))
        {
            First = new(entry.Version, entry.Time, Divergence.Describe(entry), Describe(entry.Event.Type, reaction));
        }
    }

    private void StopFiringIfSpent()
    {
        if (ReplayedFirings >= MaxFirings)
        {
            _lifecycle.ForgetDeadlines();
        }
    }

    /// <summary>A state that is only renamed is no difference, and nor is a command that is only upgraded.</summary>
    private bool IsSame(JournalEntry entry, Reaction reaction) =>
        reaction.Outcome == entry.Outcome
        && translation.Machine.Rules.AreSameCommands(translation.CommandsOf(entry), reaction.Commands)
        && translation.LeavesAfter(entry, _recordedMode!.Value) is { } leaves
        && leaves.SequenceEqual(_lifecycle.Record.Active.Set.Leaves);

    private string Describe(string type, Reaction reaction) =>
        Divergence.Describe(type, reaction.Outcome, _lifecycle.Record.Active.Set.Leaves, reaction.Commands);
}
