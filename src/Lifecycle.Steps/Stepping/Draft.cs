using Lifecycle.Charts.Expressions;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Bytes;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Steps.Stepping;

/// <summary>The next record while it is built. It keeps the books, and the <see cref="Stepper"/> has the say.</summary>
internal sealed class Draft(MachineSetup machine, LifecycleRecord before)
{
    // Beside an entry's own bytes, the journal takes its length.
    private const int SpareJournalBytes = 16;

    private readonly List<JournalEntry> _entries = [];
    private ByteWriter? _journal;
    private ActiveStates _active = before.Active;
    private IdWindow _ids = new(before, machine.Limits.RememberedEventIds);

    public Guid Incarnation => before.Incarnation;

    /// <summary>The version of the latest entry.</summary>
    public long Version => before.Version + _entries.Count;

    /// <summary>The time of the latest entry.</summary>
    public long Time { get; private set; } = before.Time;

    /// <inheritdoc cref="LifecycleRecord.Clock"/>
    public long Clock
    {
        get => Math.Max(field, Time);
        private set;
    } = before.Clock;

    /// <inheritdoc cref="LifecycleRecord.IsAhead"/>
    public bool IsAhead { get; set; } = before.IsAhead;

    /// <summary>The version of the machine that the mode belongs to.</summary>
    public int MachineVersion { get; private set; } = before.Version == 0 ? machine.Version : before.MachineVersion;

    public Value Mode { get; private set; } = before.Mode;

    /// <inheritdoc cref="LifecycleRecord.ModeFits"/>
    public bool ModeFits { get; set; } = before.ModeFits;

    /// <inheritdoc cref="LifecycleRecord.Held"/>
    public string? Held { get; set; } = before.Held;

    public StateSet States => _active.Set;

    public Deadline<Value>[] Deadlines { get; set; } = before.Deadlines;

    public Standing Standing => new(Mode, States, Deadlines);

    public Outbox Outbox { get; set; } = before.Outbox;

    public Failure[] Failures { get; set; } = before.Failures;

    public SourcePosition[] Sources { get; private set; } = before.Sources;

    public ImportPosition? Imported { get; set; } = before.Imported;

    public JournalCut Cut { get; private set; } = before.Cut;

    /// <summary>The entries that this draft adds.</summary>
    public IReadOnlyList<JournalEntry> Entries => _entries;

    public JournalEntry LastEntry => _entries[^1];

    /// <summary>The same entries, as they are stored.</summary>
    public JournalBlock Block => new(before.Version + 1, _entries.Count, _journal?.Written.ToArray() ?? []);

    /// <summary>
    /// Whether it has as many entries as one commit takes. There is always room for the first.
    /// An event that used up its budget is the last, so that its answer does not wait for more of its kind.
    /// </summary>
    public bool IsFull =>
        _journal is not null
        && (_journal.Length + _ids.SharedBytes >= machine.Limits.MaxCommitBytes
            || OutOfBudgetException.IsCauseOf(LastEntry.Outcome, LastEntry.Reason));

    /// <summary>This draft's entry with the event's source and id.</summary>
    public JournalEntry? Find(LifecycleEvent e)
    {
        if (e.Id is null)
        {
            return null;
        }

        foreach (var entry in _entries)
        {
            if (entry.Event.Id == e.Id && entry.Event.Source == e.Source)
            {
                return entry;
            }
        }

        return null;
    }

    /// <summary>The deadlines that would be pending after a verdict.</summary>
    public Deadline<Value>[] DeadlinesAfter(Input input, Verdict verdict) =>
        verdict.DeadlinesAfter(Deadlines, input.IsDeadline, input.DelaysFrom);

    /// <summary>Takes a verdict into the record, and journals it. Every entry is made here.</summary>
    /// <param name="input">What the verdict is on.</param>
    /// <param name="verdict">The verdict.</param>
    /// <param name="deadlines">The deadlines that are pending after it.</param>
    /// <param name="commands">What it adds to the outbox, or null for nothing.</param>
    public void Append(Input input, Verdict verdict, Deadline<Value>[] deadlines, List<OutboxItem>? commands)
    {
        var statesBefore = States;
        var modeBefore = Mode;

        Failures = FailureRules.After(this, input, verdict, machine);
        Time = input.Time;
        Deadlines = deadlines;
        (Outbox, var backlogged) = OutboxRules.Add(Outbox.After(verdict, commands), commands, machine.Limits);
        if (verdict.Mode is { } mode)
        {
            Mode = mode;
            ModeFits = true;
            _active = _active.MoveTo(verdict.States, Time);
        }

        var entry = input.Entry with
        {
            Version = Version + 1,
            MachineVersion = MachineVersion,
            Edition = machine.Rules.Edition,
            Outcome = verdict.Outcome,
            Reason = verdict.Reason,
            From = statesBefore.Leaves,
            To = States.Leaves,
            Entered = verdict.Entered,
            Left = EntryParts.Left(statesBefore, verdict.Entered, States),
            Mode = EntryParts.ChangedMode(modeBefore, Mode),
            Commands = EntryParts.Commands(verdict, machine.Routes),
            Backlogged = backlogged,
            Deadlines = EntryParts.Deadlines(verdict),
        };
        Journal(entry);
        Remember(entry, input.Call);
    }

    /// <summary>Journals a verdict of the runtime's own, which leaves the mode alone.</summary>
    public void Overrule(Input input, Verdict verdict) =>
        Append(Overruled(input), verdict, DeadlinesAfter(input, verdict), commands: null);

    /// <summary>Journals a move that the machine did not decide, into its present version.</summary>
    /// <param name="input">The migration or the override.</param>
    /// <param name="to">Where to, worked out from <see cref="Standing"/>.</param>
    /// <param name="reason">Why.</param>
    /// <param name="since">Since when the states that are new to it count as active.</param>
    /// <returns>What is wrong with it, if a record could not hold it. Then nothing has changed.</returns>
    public string? Move(Input input, Standing to, string? reason, long since)
    {
        var deadlines = ClockRules.WithDelays(to.Deadlines, Deadlines, input.Time);
        var failures = Failures;
        var commands = Outbox.Items;
        if (MachineVersion != machine.Version)
        {
            var upgrade = new PendingUpgrade(machine.Rules, MachineVersion);
            deadlines = upgrade.Of(deadlines);
            failures = upgrade.Of(failures);
            commands = upgrade.Of(commands);
            if (upgrade.Note is { } note)
            {
                reason = $"{reason} {note}".TrimStart();
            }
        }

        var verdict = new Verdict(States.SameAs(to.States) ? Outcome.Stayed : Outcome.Transitioned, reason)
        {
            Mode = to.Mode,
            States = to.States,
            Entered = [.. to.States.All.Except(States.All)],
        };
        if (VerdictLimits.Check(verdict, deadlines, machine) is { } fault)
        {
            return fault;
        }

        var activeBefore = _active;
        MachineVersion = machine.Version;
        Held = null;
        Append(Overruled(input), verdict, deadlines, commands: null);

        // To a verdict, a state that was only renamed has been left. So what belongs to it is put right here.
        _active = Carrying.States(activeBefore, to, since);
        Failures = Carrying.Failures(failures, to);
        Outbox = Outbox with { Items = Carrying.Commands(commands, to) };
        return null;
    }

    /// <summary>Journals that the lifecycle's time goes back to an input's, with these deadlines.</summary>
    public void SetBack(Input input, Deadline<Value>[] deadlines, string reason)
    {
        Append(Overruled(input), new(Outcome.Stayed, reason), deadlines, commands: null);
        _active = ClockRules.SetBack(_active, Time);
        Clock = Time;
        IsAhead = false;
    }

    /// <summary>Moves the journal's beginning, and forgets the ids from before all that is kept.</summary>
    public void CutAt(JournalCut cut)
    {
        Cut = cut;
        _ids.ForgetBefore(cut.Spared is [var oldest, ..] ? oldest.First : cut.Version);
    }

    /// <summary>The record that this draft has become, or the one that it began from if nothing changed.</summary>
    /// <param name="wakeAt">When to wake it.</param>
    /// <param name="now">The clock, or null in an import.</param>
    public LifecycleRecord ToRecord(long wakeAt, long? now)
    {
        if (IsUnchanged() && wakeAt == before.WakeAt)
        {
            return before;
        }

        return before with
        {
            MachineVersion = MachineVersion,
            Time = Time,
            Clock = Math.Max(Clock, now ?? 0),
            IsAhead = IsAhead,
            Mode = Mode,
            ModeFits = ModeFits,
            Active = _active,
            Deadlines = Deadlines,
            Outbox = Outbox,
            WakeAt = wakeAt,
            Ids = _ids.Alone,
            MadeIds = _ids.Made,
            BatchIds = _ids.Batches,
            Sources = Sources,
            Failures = Failures,
            Imported = Imported,
            Held = Held,
            Cut = Cut,
            Recent = _journal is null ? before.Recent : before.Recent.Append(_entries.Count, _journal.Written),
        };
    }

    private static Input Overruled(Input input) => input with { Entry = input.Entry with { Overruled = true } };

    /// <summary>Only these parts can change without an entry. Each is replaced when it does.</summary>
    private bool IsUnchanged() =>
        _entries.Count == 0
        && Outbox == before.Outbox
        && IsAhead == before.IsAhead
        && Held == before.Held
        && ReferenceEquals(Deadlines, before.Deadlines)
        && ReferenceEquals(Imported, before.Imported)
        && ReferenceEquals(Cut, before.Cut);

    private void Journal(JournalEntry entry)
    {
        var bytes = EntryFormat.Write(entry);
        _journal ??= new(bytes.Length + SpareJournalBytes);
        _journal.Bytes(bytes);
        _entries.Add(entry);
    }

    /// <summary>Keeps what tells a repeated or a late event when it comes.</summary>
    private void Remember(JournalEntry entry, SendCall? call)
    {
        if (entry.Event.Id is not null)
        {
            _ids.Add(entry, call);
        }

        _ids.ForgetOldBatches(Time, entry.Version);
        Sources = SourceRules.After(Sources, entry);
    }
}
