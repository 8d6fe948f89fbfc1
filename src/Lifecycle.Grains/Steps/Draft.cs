namespace Lifecycle;

/// <summary>The next record while a step builds it. It keeps the books; <see cref="DurableStep"/> makes the decisions.</summary>
internal sealed class Draft(HostedMachine machine, LifecycleRecord before)
{
    private readonly List<JournalEntry> _entries = [];
    private ByteWriter? _journal;
    private ActiveStates _active = before.Active;
    private IdWindow _ids = new(before, machine.Limits.RememberedEventIds);
    private SourceMark[] _sources = before.Sources;

    public Value Mode { get; private set; } = before.Mode;

    /// <inheritdoc cref="LifecycleRecord.ModeFits"/>
    public bool ModeFits { get; set; } = before.ModeFits;

    public long Time { get; private set; } = before.Time;

    public Deadline<Value>[] Deadlines { get; set; } = before.Deadlines;

    public Failure[] Failures { get; set; } = before.Failures;

    public StateSet States => _active.Set;

    public Standing Standing => new(Mode, States, Deadlines);

    /// <summary>The version of the machine that the mode belongs to.</summary>
    public int MachineVersion { get; private set; } = before.Version == 0 ? machine.Version : before.MachineVersion;

    public string? Held { get; set; } = before.Held;

    public JournalCut Cut
    {
        get;
        set
        {
            field = value;
            _ids.ForgetBefore(value.Version);
        }
    } = before.Cut;

    public Guid Incarnation => before.Incarnation;

    /// <summary>The call that the next entry answers, if it answers one.</summary>
    public SendCall? Call { get; set; }

    /// <summary>The entries that this draft adds, as they are stored.</summary>
    public JournalBlock Block => new(before.Version + 1, _entries.Count, _journal?.Written.ToArray() ?? []);

    public Outbox Outbox { get; set; } = before.Outbox;

    public HistoryMark? History { get; set; } = before.History;

    public long Version => before.Version + _entries.Count;

    public IReadOnlyList<JournalEntry> Entries => _entries;

    public bool IsFull => _journal?.Length + _ids.SharedBytes >= machine.Limits.MaxCommitBytes;

    /// <summary>This draft's entry with the event's source and id.</summary>
    public JournalEntry? Find(LifecycleEvent e)
    {
        for (var i = 0; e.Id is not null && i < _entries.Count; i++)
        {
            if (_entries[i].Event.Id == e.Id && _entries[i].Event.Source == e.Source)
            {
                return _entries[i];
            }
        }

        return null;
    }

    public SourceMark? MarkOf(LifecycleEvent e) => e.Sequence is not null && IndexOfSource(e) is >= 0 and var at ? _sources[at] : null;

    // Forgetting a source would let its old events in again, so one too many is refused instead.
    public Refusal? CheckSource(LifecycleEvent e) =>
        e.Sequence is not null && _sources.Length >= machine.Limits.MaxSources && IndexOfSource(e) < 0
            ? LifecycleLimits.TooLarge("The number of this lifecycle's sources with sequences", _sources.Length + 1, nameof(LifecycleLimits.MaxSources), machine.Limits.MaxSources)
            : null;

    /// <summary>The deadlines that would be pending after an entry, with its delays counted from a time.</summary>
    public Deadline<Value>[] DeadlinesAfter(JournalEntry entry, Decided decided, long from) => decided.DeadlinesAfter(Deadlines, entry.Cause == Cause.Deadline, from);

    /// <summary>What the next entry's commands would add to the outbox, or null for nothing.</summary>
    public List<OutboxItem>? Route(JournalEntry entry, Decided decided)
    {
        List<OutboxItem>? items = null;
        for (var i = 0; i < decided.Commands.Length; i++)
        {
            var command = decided.Commands[i];
            foreach (var (connector, isActivity) in machine.RoutesOf(command.Name))
            {
                var owner = isActivity ? machine.Rules.Machine.OwnerOf(command, decided.States) : null;
                if (owner is not null)
                {
                    items?.RemoveAll(item => item.Connector == connector && item.Activity?.Slot == owner.Slot);
                }

                // A state may be left in the very step that enters it, and then its activity never starts.
                if (owner is null || (!decided.Ended && (owner.State is null || decided.States.Contains(owner.State))))
                {
                    (items ??= []).Add(new(connector, Version + 1, i, entry.Time.UtcTicks, command) { Trace = entry.Cause == Cause.Deadline ? null : Call?.Trace, Activity = owner });
                }
            }
        }

        return items;
    }

    /// <summary>Journals an outcome of the runtime's own, which changes nothing else.</summary>
    public void Overrule(JournalEntry entry, Outcome outcome, string? reason) => Overrule(entry, new Decided(outcome, reason));

    /// <inheritdoc cref="Overrule(JournalEntry, Outcome, string)"/>
    public void Overrule(JournalEntry entry, Decided decided) =>
        Append(entry with { Overruled = true }, decided, DeadlinesAfter(entry, decided, Time), null);

    /// <summary>Journals a move that the machine did not decide, into its present version. What belongs to a state follows it.</summary>
    /// <param name="entry">The entry to make.</param>
    /// <param name="to">Where to, worked out from <see cref="Standing"/>.</param>
    /// <param name="reason">Why.</param>
    /// <param name="since">Since when the states that are new to it count as active.</param>
    /// <returns>What is wrong with it, if a record could not hold it.</returns>
    public string? Move(JournalEntry entry, Standing to, string? reason, long since)
    {
        var (failures, items) = (Failures, Outbox.Items);
        if (MachineVersion != machine.Version)
        {
            var upgrade = new PendingUpgrade(machine.Rules, MachineVersion);
            to = to with { Deadlines = upgrade.Of(to.Deadlines) };
            (failures, items) = (upgrade.Of(failures), upgrade.Of(items));
            reason = upgrade.Note is null ? reason : $"{reason} {upgrade.Note}".TrimStart();
        }

        var decided = new Decided(States.SameAs(to.States) ? Outcome.Stayed : Outcome.Transitioned, reason) { Mode = to.Mode, States = to.States, Entered = [.. to.States.All.Except(States.All)] };
        if (DecisionLimits.Check(decided, to.Deadlines, machine) is { } fault)
        {
            return fault;
        }

        var was = _active;
        (MachineVersion, Held) = (machine.Version, null);
        Append(entry with { Overruled = true }, decided, to.Deadlines, null);
        var times = Array.ConvertAll(to.States.All, state => to.Names.Where(name => name.Value == state).Min(name => was.SinceOf(name.Key)) ?? was.SinceOf(state) ?? since);
        _active = new(to.States, to.States.Leaves.All(to.Names.ContainsValue) && times.Length > 0 ? was.Since : since, times);
        Failures = [.. failures.Where(failure => Stays(failure.State)).Select(failure => failure with { State = Renamed(failure.State) })];
        Outbox = new([.. items.Where(item => item.Activity is null || Stays(item.Activity.State))
            .Select(item => item.Activity is { } owner ? item with { Activity = owner with { State = Renamed(owner.State) } } : item)]);
        return null;

        bool Stays(string? state) => !to.Ended && (state is null || to.Names.ContainsKey(state));

        string? Renamed(string? state) => state is null ? null : to.Names[state];
    }

    public void Append(JournalEntry entry, Decided decided, Deadline<Value>[] deadlines, List<OutboxItem>? commands)
    {
        var (from, modeBefore) = (_active.Set, Mode);
        NoteFailures(entry, decided);
        (Time, Deadlines, Outbox) = (entry.Time.UtcTicks, deadlines, Outbox.After(decided, commands).Add(commands));
        if (decided.Mode is { } mode)
        {
            (Mode, _active) = (mode, _active.MoveTo(decided.States, Time));
            ModeFits = true;
        }

        entry = entry with
        {
            Version = Version + 1,
            MachineVersion = MachineVersion,
            Edition = machine.Rules.Edition,
            Outcome = decided.Outcome,
            Reason = decided.Reason,
            From = from.Leaves,
            To = _active.Set.Leaves,
            Entered = decided.Entered,
            Left = Left(from, decided.Entered),
            Mode = Mode.Name == modeBefore.Name && Mode.Data.Utf8.SequenceEqual(modeBefore.Data.Utf8) ? null : Mode,
            Commands = decided.Commands.Length == 0 ? [] : JournalCommands(decided.Commands),
            Deadlines = decided.JournalDeadlines(),
        };
        _entries.Add(entry);
        var bytes = EntryFormat.Write(entry);
        (_journal ??= new(bytes.Length + 16)).Bytes(bytes);
        Remember(entry);
    }

    public LifecycleRecord ToRecord(long wakeAt) =>
        _entries.Count == 0 && Outbox == before.Outbox && wakeAt == before.WakeAt && ReferenceEquals(History, before.History) && Deadlines == before.Deadlines
        && Held == before.Held && ReferenceEquals(Cut, before.Cut) ? before : before with
        {
            MachineVersion = MachineVersion,
            Time = Time,
            Mode = Mode,
            ModeFits = ModeFits,
            Active = _active,
            Deadlines = Deadlines,
            Outbox = Outbox,
            WakeAt = wakeAt,
            Ids = _ids.Alone,
            MadeIds = _ids.Made,
            BatchIds = _ids.Batches,
            Sources = _sources,
            Failures = Failures,
            History = History,
            Held = Held,
            Cut = Cut,
            Recent = _journal is null ? before.Recent : before.Recent.Append(_entries.Count, _journal.Written),
        };

    private string[] Left(StateSet from, string[] entered) =>
        (from.All, entered, States.All) switch
        {
            ([var old], [var now], [var same]) when now == same => old == now ? [] : from.All,
            (_, [], _) when from == States => [],
            _ => [.. from.All.Union(entered).Except(States.All).Order(StringComparer.Ordinal)],
        };

    private void NoteFailures(JournalEntry entry, Decided decided)
    {
        if (Failures.Length == 0 && decided.Outcome != Outcome.Failed)
        {
            return;
        }

        // A deadline that fails again when it is retried still belongs to its state.
        var retried = entry.Cause == Cause.Retry ? Array.Find(Failures, failure => failure.Version == Call!.Retries) : default;
        var failed = (entry.Cause == Cause.Deadline ? new(0, 0, Deadlines[0].Name, Deadlines[0].State) : retried) with { Version = Version + 1, Time = entry.Time.UtcTicks };
        failed = failed with { EventVersion = decided.EventVersion };
        Failures = [.. Failures.Where(failure => failure != retried && (decided.Mode is null || !failure.EndsWith(decided)))
            .Concat(decided.Outcome == Outcome.Failed ? [failed] : []).TakeLast(Failure.MaxKept)];
    }

    private JournalCommand[] JournalCommands(Value[] commands) =>
        Array.ConvertAll(commands, command => new JournalCommand(command, machine.IsRouted(command.Name)));

    private void Remember(JournalEntry entry)
    {
        var e = entry.Event;
        if (e.Id is not null)
        {
            _ids.Add(entry, Call);
        }

        _ids.ForgetOldBatches(Time, entry.Version);
        if (e.Sequence is { } sequence && entry.Outcome != Outcome.Late)
        {
            var at = IndexOfSource(e);
            _sources = at < 0 ? [.. _sources, default] : [.. _sources];
            _sources[at < 0 ? ^1 : at] = new(e.Source ?? "", e.Epoch, sequence);
        }
    }

    private int IndexOfSource(LifecycleEvent e) => Array.FindIndex(_sources, mark => mark.Source == (e.Source ?? ""));
}
