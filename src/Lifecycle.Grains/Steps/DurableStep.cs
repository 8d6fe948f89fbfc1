namespace Lifecycle;

/// <summary>
/// The rules of one turn: a pure function from a record, inputs and a time to the next record and the answers.
/// It does no I/O and reads no clock. Its answers hold only once the record from <see cref="Finish"/> is committed.
/// </summary>
/// <param name="machine">The machine, its routes and the limits.</param>
/// <param name="subject">The lifecycle's id.</param>
/// <param name="before">The committed record.</param>
/// <param name="now">The silo's clock, or null when importing history, which brings its own times.</param>
internal sealed partial class DurableStep(HostedMachine machine, string subject, LifecycleRecord before, long? now)
{
    private readonly Draft _draft = new(machine, before);

    // Why the next deadline cannot fire. The lifecycle's time stands still behind it.
    private Refusal? _blocked;

    public LifecycleRecord Before => before;

    public long? Now => now;

    /// <summary>The journal entries made so far.</summary>
    public IReadOnlyList<JournalEntry> Entries => _draft.Entries;

    /// <summary>Whether a due deadline could not fire, so that waking at once would be of no use.</summary>
    public bool IsBlocked => _blocked is not null;

    /// <summary>The entries made so far, as they are stored.</summary>
    public JournalBlock Block => _draft.Block;

    /// <summary>Holds back the deadlines that were set before an outage ended, until the machine's grace period after it is over.</summary>
    public DurableStep AfterOutage(long endedAt)
    {
        var until = endedAt + machine.GracePeriod.Ticks;
        if (machine.GracePeriod > TimeSpan.Zero && before.Time < endedAt && before.Deadlines is [var first, ..] && first.DueTicks < until)
        {
            _draft.Deadlines = Array.ConvertAll(before.Deadlines, deadline => deadline with { DueTicks = Math.Max(deadline.DueTicks, until) });
        }

        return this;
    }

    /// <summary>Takes an event. Returns null if this commit is full, and the event must wait for the next.</summary>
    /// <param name="e">The event, already checked against the limits.</param>
    /// <param name="earlier">The committed entry with this event's source and id, if there is one.</param>
    /// <param name="call">The call that it came in, if that says more about it.</param>
    public EventResult? Send(LifecycleEvent e, JournalEntry? earlier = null, SendCall? call = null)
    {
        if ((earlier ?? _draft.Find(e)) is { } first)
        {
            return Repeats(first, e, call) ? EventResult.Of(first, duplicate: true) : Refuse(new(RefusalCodes.Conflict,
                $"The event id {Text.Quote(e.Id!)} was used at version {first.Version} for an event with another type or other data."));
        }

        _draft.Call = call;
        var result = Take(e, Math.Max(now!.Value, _draft.Time), isReply: call?.ReplyTo is not null);
        if (call?.ReplyTo is { IsActivity: false } replyTo && result is { Refusal: null })
        {
            _draft.Outbox = _draft.Outbox.Replied(_draft.Outbox.Find(replyTo, before.Incarnation), _draft.Time);
        }

        return result;
    }

    /// <summary>Takes a row of history. Returns false if it must wait for the next commit; its result is null if it was skipped.</summary>
    public bool Import(HistoryRow row, JournalEntry? earlier, out EventResult? result)
    {
        var time = row.Event.Time!.Value.UtcTicks;
        result = null;
        if (time < _draft.Time || _draft.History?.Covers(row, time) == true)
        {
            return true;
        }

        // History cannot be refused, so an id that was used for something else does not stop its row.
        result = (earlier ?? _draft.Find(row.Event)) is { } first && Repeats(first, row.Event, call: null)
            ? EventResult.Of(first, duplicate: true)
            : Take(row.Event, time, isReply: false);
        if (result is null or { Refusal.Code: RefusalCodes.OutboxFull })
        {
            return false;
        }

        _draft.History = result.Refusal is { } refusal ? throw Stop(refusal) : HistoryMark.After(_draft.History, row, time);
        return true;
    }

    /// <summary>Fires the deadlines that are due by a time, each as of its own due time. Returns whether all have fired.</summary>
    public bool Advance(long until)
    {
        _blocked = null;
        while (_draft.Deadlines is [var deadline, ..] && deadline.DueTicks <= until)
        {
            if (_draft.IsFull)
            {
                return false;
            }

            var entry = new JournalEntry(new(subject, deadline.Event.Name, deadline.Event.Data))
            {
                Cause = Cause.Deadline,
                Time = new(Math.Max(deadline.DueTicks, _draft.Time), TimeSpan.Zero),
                FiredAt = now is null ? null : new(Math.Max(now.Value, deadline.DueTicks), TimeSpan.Zero),
            };
            if (deadline.Chain >= DeadlineRules.MaxChain)
            {
                _draft.Overrule(entry, Outcome.Failed, DeadlineRules.LoopMessage);
            }
            else if ((_blocked = Decide(entry, entry.Time.UtcTicks, isReply: false)) is not null)
            {
                return now is not null || _blocked.Code == RefusalCodes.OutboxFull ? false : throw Stop(_blocked);
            }
        }

        return true;
    }

    /// <summary>The record to commit, which is <see cref="Before"/> itself if nothing changed.</summary>
    public LifecycleRecord Finish() => IsErasing ? Tombstone() : _draft.ToRecord(WakeRules.WakeAt(before.WakeAt, _draft.Deadlines, _draft.Outbox, _blocked, now));

    private EventResult? Take(LifecycleEvent e, long time, bool isReply)
    {
        if (_draft.IsFull)
        {
            return null;
        }

        var byOperator = _draft.Call?.ByOperator == true;
        if ((_draft.CheckSource(e) ?? (byOperator || isReply ? null : Start(time))) is { } unfit)
        {
            return Refuse(unfit);
        }

        var arrived = time;
        if (!Advance(time))
        {
            // A connector that waits for its reply to be taken could never empty the outbox, and nor could an operator. So they go
            // ahead of a deadline that waits for room there, as of the time at which the lifecycle stands.
            if (_blocked is null || !(byOperator || (isReply && _blocked.Code == RefusalCodes.OutboxFull)))
            {
                return _blocked is null ? null : Refuse(_blocked);
            }

            time = _draft.Time;
        }

        var entry = new JournalEntry(e) { Cause = byOperator ? Cause.Operator : _draft.Call?.Retries is null ? Cause.Event : Cause.Retry, Time = new(time, TimeSpan.Zero) };
        return (CheckCall() ?? (byOperator ? OperatorActs.Apply(_draft, entry, machine.Rules, arrived) : Offer(entry, arrived, isReply))) is { } refusal ? Refuse(refusal) : EventResult.Of(_draft.Entries[^1]);
    }

    private Refusal? Offer(JournalEntry entry, long arrived, bool isReply)
    {
        var e = entry.Event;
        if (_draft.MarkOf(e) is not { } mark || (e.Epoch, e.Sequence!.Value).CompareTo((mark.Epoch, mark.Sequence)) > 0)
        {
            return Decide(entry, arrived, isReply);
        }

        _draft.Overrule(entry, Outcome.Late, $"Its source has already sent sequence {mark.Sequence} of epoch {mark.Epoch}.");
        return null;
    }

    /// <summary>What a call asks of the lifecycle, once the deadlines before it have fired.</summary>
    private Refusal? CheckCall() => _draft.Call switch
    {
        { OnlyIn: { } state } when !_draft.States.Contains(state) => new(RefusalCodes.NotInState, $"It is not in the state {Text.Quote(state)}."),
        { Retries: { } version } when !_draft.Failures.Any(failure => failure.Version == version) =>
            new(RefusalCodes.NotFound, $"Version {version} is no failure that can still be retried. A deadline's lapses with its state."),
        { ReplyTo: { } command } when !command.Id.StartsWith($"{before.Incarnation:N}", StringComparison.Ordinal) => new(RefusalCodes.NotInState, "The lifecycle was erased."),
        { ReplyTo: { IsActivity: true } activity } when _draft.Outbox.Find(activity, before.Incarnation) is null => new(RefusalCodes.NotInState, "The activity's state has been left."),
        _ => null,
    };

    private Refusal? Start(long time)
    {
        if (_draft.Version > 0)
        {
            return null;
        }

        var decided = machine.Rules.Start();
        var entry = new JournalEntry(new(subject, JournalEntry.StartType)) { Cause = Cause.Start, Time = new(time, TimeSpan.Zero) };
        return (decided.Outcome == Outcome.Failed ? decided.Reason : DecisionLimits.Check(decided, _draft.DeadlinesAfter(entry, decided, time), machine)) is { } fault
            ? new(RefusalCodes.Held, $"The machine {Text.Quote(machine.Name)} cannot start. {fault}")
            : Apply(entry, decided, time, isReply: false);
    }

    /// <param name="entry">The entry to make.</param>
    /// <param name="from">The time from which its delays count.</param>
    /// <param name="isReply">Whether it may use the outbox's reserve.</param>
    private Refusal? Decide(JournalEntry entry, long from, bool isReply)
    {
        if (!TakesUpMode())
        {
            return HeldRefusal();
        }

        if (entry.Cause is Cause.Deadline or Cause.Retry)
        {
            if (UpgradeStored(entry) is not { } upgraded)
            {
                return null;
            }

            entry = upgraded;
        }

        try
        {
            return Apply(entry, machine.Rules.Decide(_draft.Mode, entry.Event.Value), from, isReply);
        }
        catch (LifecycleException held)
        {
            _draft.Held = held.Message;
            return HeldRefusal();
        }
    }

    /// <summary>A retried failure has an id of the runtime's own, and its first entry may hold the event as upgraded.</summary>
    private bool Repeats(JournalEntry first, LifecycleEvent e, SendCall? call) =>
        (call?.Retries is not null && first.Cause == Cause.Retry) || machine.Rules.AreSameEvents(first.Event.Value, e.Value);

    private Refusal? Apply(JournalEntry entry, Decided decided, long from, bool isReply)
    {
        var (deadlines, commands) = (_draft.DeadlinesAfter(entry, decided, from), _draft.Route(entry, decided));
        var full = DecisionLimits.CheckRoom(_draft.Outbox, commands, machine.Limits, useReserve: isReply);

        // A reply that finds even the reserve full cannot wait for room, since its own command is what holds the room.
        if ((DecisionLimits.Check(decided, deadlines, machine) ?? (isReply ? full?.Message : null)) is { } fault)
        {
            _draft.Overrule(entry, Outcome.Failed, fault);
            return null;
        }

        if (full is not null)
        {
            return full;
        }

        _draft.Append(entry, decided, deadlines, commands);
        return null;
    }

    private EventResult Refuse(Refusal refusal) => EventResult.Refused(subject, refusal);

    private LifecycleException Stop(Refusal refusal) => new(refusal.Code, $"Lifecycle {Text.Quote(subject)}: {refusal.Message}");
}
