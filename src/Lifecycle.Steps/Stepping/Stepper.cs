using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

/// <summary>
/// The step: a pure function from a record, some inputs and a time to the next record and the answers.
/// It does no I/O and reads no clock. Make one, feed it, and call <see cref="Finish"/>.
/// Its answers hold only once the record from there is committed.
/// An event goes through <see cref="TrySend"/>, <see cref="Take"/>, <see cref="Offer"/>, <see cref="Decide"/> and
/// <see cref="Apply"/>, and each may end its way. <see cref="Draft.Append"/> then changes the record.
/// </summary>
/// <param name="machine">The machine, its routes and the limits.</param>
/// <param name="subject">The lifecycle's id.</param>
/// <param name="before">The committed record.</param>
/// <param name="now">The clock, or null in an import, whose rows bring their own times.</param>
internal sealed partial class Stepper(MachineSetup machine, string subject, LifecycleRecord before, long? now)
{
    private readonly Draft _draft = new(machine, before);

    public LifecycleRecord Before => before;

    public long? Now => now;

    public bool IsImport => now is null;

    /// <summary>The time of the latest journal entry.</summary>
    public long LatestTime => _draft.Time;

    /// <summary>The journal entries made so far.</summary>
    public IReadOnlyList<JournalEntry> Entries => _draft.Entries;

    /// <summary>The same entries, as they are stored.</summary>
    public JournalBlock Block => _draft.Block;

    /// <summary>Takes an event. Returns null if this commit is full, and the event must wait for the next.</summary>
    /// <param name="e">The event, already checked against the limits.</param>
    /// <param name="earlier">The committed entry with this event's source and id, if there is one.</param>
    /// <param name="call">The call that it came in, if that says more about it.</param>
    /// <param name="emitter">For an operator's act on a command in a backlog, the entry that emitted it.</param>
    public EventResult? TrySend(
        LifecycleEvent e, JournalEntry? earlier = null, SendCall? call = null, JournalEntry? emitter = null)
    {
        if ((earlier ?? _draft.Find(e)) is { } first)
        {
            return AnswerAgain(first, e, call);
        }

        if (Arrive() is not { } time)
        {
            return null;
        }

        var result = Take(e, time, call, isReply: call?.ReplyTo is not null, emitter);
        if (call?.ReplyTo is { IsActivity: false } replyTo && result is { Refusal: null })
        {
            var command = _draft.Outbox.Find(replyTo, before.Incarnation);
            _draft.Outbox = _draft.Outbox.Replied(command, _draft.Time);
        }

        return result;
    }

    /// <summary>Starts the lifecycle, unless it has started. Returns why it cannot, if so.</summary>
    /// <param name="time">The time of its first entry.</param>
    /// <param name="call">The call whose event starts it, if one does.</param>
    public Refusal? StartIfNew(long time, SendCall? call = null)
    {
        if (_draft.Version > 0)
        {
            return null;
        }

        var input = Input.At(time, Cause.Start, new(subject, JournalEntry.StartType)) with { Call = call };
        var verdict = WithMarkedTokens(machine.Rules.Start());
        var fault = verdict.Outcome == Outcome.Failed
            ? verdict.Reason
            : VerdictLimits.Check(verdict, _draft.DeadlinesAfter(input, verdict), machine);
        if (fault is not null)
        {
            return new(RefusalCodes.Held, $"The machine {Text.Quote(machine.Name)} cannot start. {fault}");
        }

        return Apply(input, verdict);
    }

    /// <summary>The record to commit, which is <see cref="Before"/> itself if nothing changed.</summary>
    public LifecycleRecord Finish()
    {
        if (IsErasing)
        {
            return Tombstone();
        }

        _draft.Outbox = OutboxRules.MarkBlocked(_draft.Outbox, now ?? _draft.Time, machine.Limits);
        var wakeAt = WakeRules.WakeAt(before.WakeAt, _draft, IsStalled, now);
        return _draft.ToRecord(wakeAt, now);
    }

    /// <summary>
    /// Takes an event that is no repeat: starts the lifecycle, fires what is due before it, and has it decided.
    /// Returns null if this commit is full.
    /// </summary>
    private EventResult? Take(
        LifecycleEvent e, long stepTime, SendCall? call, bool isReply, JournalEntry? emitter = null)
    {
        if (_draft.IsFull)
        {
            return null;
        }

        if (SourceRules.CheckRoom(_draft.Sources, e, machine.Limits) is { } tooMany)
        {
            return Refuse(tooMany);
        }

        if (TurnAway(e, call) is { } turnedAway)
        {
            return turnedAway;
        }

        var cause = CallRules.CauseOf(call);
        var byOperator = cause == Cause.Operator;
        if (!isReply && CallRules.MayStart(call))
        {
            if (StartIfNew(stepTime, call) is { } cannotStart)
            {
                return Refuse(cannotStart);
            }
        }

        var progress = Advance(stepTime);
        if (progress == Advanced.CommitFull)
        {
            return null;
        }

        var time = stepTime;
        if (progress == Advanced.Stalled)
        {
            if (!GoesAheadOf(Stall!, byOperator, isReply))
            {
                return Refuse(Stall!);
            }

            time = _draft.Time;
        }

        if (CallRules.Check(call, _draft) is { } outOfPlace)
        {
            return Refuse(outOfPlace);
        }

        var input = Input.At(time, cause, e) with { DelaysFrom = stepTime, Call = call, IsReply = isReply };
        var refusal = byOperator ? OperatorActs.Apply(_draft, input, machine.Rules, emitter) : Offer(input);
        if (refusal is not null)
        {
            return Refuse(refusal);
        }

        var result = EventResult.Of(_draft.LastEntry);
        if (byOperator)
        {
            RecallAfterOperator(stepTime);
        }

        return result;
    }

    /// <summary>Has an event decided, unless its source has sent a later one, or it was not the sender's.</summary>
    private Refusal? Offer(Input input)
    {
        if (SourceRules.WhyLate(_draft.Sources, input.Event) is { } late)
        {
            _draft.Overrule(input, new(Outcome.Late, late));
            return null;
        }

        if (OverruleSender(input) is { } verdict)
        {
            _draft.Overrule(input, verdict);
            return null;
        }

        return Decide(input);
    }

    /// <summary>Asks the machine, and journals its verdict.</summary>
    /// <returns>Null if an entry was made, whatever its outcome. Otherwise why none was.</returns>
    private Refusal? Decide(Input input)
    {
        if (!CheckModeFits())
        {
            return HeldRefusal();
        }

        if (input.Entry.Cause is Cause.Deadline or Cause.Retry)
        {
            if (UpgradeStored(input) is not { } upgraded)
            {
                return null;
            }

            input = upgraded;
        }

        try
        {
            return Apply(input, WithMarkedTokens(machine.Rules.Decide(_draft.Mode, input.Event.Value)));
        }
        catch (LifecycleException held)
        {
            _draft.Held = held.Message;
            return HeldRefusal();
        }
    }

    /// <summary>Puts a verdict into the draft, or a failure if no record could hold it.</summary>
    /// <returns>Null if an entry was made. Otherwise the refusal of a full outbox.</returns>
    private Refusal? Apply(Input input, Verdict verdict)
    {
        var deadlines = _draft.DeadlinesAfter(input, verdict);
        var commands = Routing.ItemsOf(machine, input, verdict, _draft.Version + 1);
        var full = commands is null ? null : CheckRoom(input, verdict, commands);
        var fault = VerdictLimits.Check(verdict, deadlines, machine);

        // A reply cannot wait for room, since its own activity may be what holds the room.
        if (input.IsReply)
        {
            fault ??= full?.Message;
        }

        if (fault is not null)
        {
            _draft.Overrule(input, new(Outcome.Failed, fault));
            return null;
        }

        if (full is not null)
        {
            return full;
        }

        _draft.Append(input, verdict, deadlines, commands);
        return null;
    }

    private Refusal? CheckRoom(Input input, Verdict verdict, List<OutboxItem> commands)
    {
        var outbox = _draft.Outbox.After(verdict, commands);
        if (input.IsFromOutside && OutboxRules.CheckBacklogs(outbox, commands, machine.Limits) is { } tooLong)
        {
            return tooLong;
        }

        return OutboxRules.CheckActivities(outbox, commands, machine.Limits);
    }

    /// <summary>The answer to an event whose id has an entry already.</summary>
    private EventResult AnswerAgain(JournalEntry first, LifecycleEvent e, SendCall? call)
    {
        // A retried failure has an id of the runtime's own, and its first entry may hold the event as upgraded.
        var isSameRetry = call?.Retries is not null && first.Cause == Cause.Retry;
        if (isSameRetry || IsSameEvent(first, e))
        {
            return EventResult.Of(first, duplicate: true);
        }

        return Refuse(new(
            RefusalCodes.Conflict,
            $"The event id {Text.Quote(e.Id!)} was used at version {first.Version} "
            + "for an event with another type or other data."));
    }

    private bool IsSameEvent(JournalEntry first, LifecycleEvent e) =>
        machine.Rules.AreSameEvents(first.Event.Value, e.Value);

    private EventResult Refuse(Refusal refusal) => EventResult.Refused(subject, refusal);
}
