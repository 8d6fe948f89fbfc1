using Lifecycle.Charts;

namespace Lifecycle;

/// <summary>
/// One lifecycle as it would have gone under a new version: it gets the recorded events at their times, and fires its own deadlines.
/// Unlike a verification it goes on past the first difference, so that firings can be counted.
/// </summary>
/// <param name="subject">The lifecycle's id.</param>
/// <param name="versions">The machine's versions, ending with the new one.</param>
/// <param name="renamed">A cache, shared among lifecycles, of what recorded modes are in the new version.</param>
/// <param name="misfits">Collects, for all lifecycles, why journalled events do not fit.</param>
/// <param name="start">For a journal that is taken up part way, the mode before its first entry, if that is known.</param>
internal sealed class WhatIf(
    string subject, MachineVersions versions, Dictionary<(int, Value), string[]?> renamed, Misfits misfits, Value? start)
{
    // A short period over a long silence has no end worth waiting for.
    private const long MaxFirings = 1_000_000;
    private const int MaxCached = 10_000;
    private const string NoFiring = "no deadline fires";

    private readonly BoundMachine _rules = versions.Rules;
    private Value? _recorded = start;
    private Value? _mode;
    private StateSet _states = StateSet.Empty;
    private Deadline<Value>[] _deadlines = [];
    private long _version;

    // In a journal that was taken up part way, the deadlines that its entries have set since. Any other was set before.
    private HashSet<string>? _setSince;

    public string Subject => subject;

    public long Entries { get; private set; }

    public long UnfitEvents { get; private set; }

    public long RecordedFirings { get; private set; }

    public long ReplayedFirings { get; private set; }

    public ReplayDifference? Difference { get; private set; }

    public void Feed(JournalEntry entry)
    {
        var (before, time) = (_recorded, entry.Time.UtcTicks);
        _recorded = entry.Mode ?? _recorded;
        if (entry.Cause == Cause.Start)
        {
            Take(entry, _rules.Start(), fired: false);
        }
        else if (entry is { Cause: Cause.Operator, Mode: { } mode })
        {
            Advance(time);
            Place(entry, mode);
        }
        else if (!entry.Overruled && (_mode is not null || (before is { } known && TakeUp(entry, known))))
        {
            Replay(entry, before!.Value);
        }

        _version = entry.Version;
    }

    /// <summary>Fires what is due by a time, where the journal has no firing.</summary>
    public void Advance(long until)
    {
        while (IsDue(until))
        {
            var (deadline, decided) = (_deadlines[0], Decide(_deadlines[0].Event));
            Apply(decided, fired: true, deadline.DueTicks);
            Differ(_version, deadline.Due, NoFiring, Describe(deadline.Event.Name, decided.Outcome, _states.Leaves, decided.Commands));
        }
    }

    private static string Describe(string type, Outcome outcome, IEnumerable<string> states, Value[] commands) =>
        Text.Shorten($"{type}: {JournalJson.Word(outcome)}, in {string.Join(", ", states)}{(commands.Length == 0 ? "" : $", emitting {string.Join(", ", commands)}")}", 300);

    private static string Describe(JournalEntry entry) => Describe(entry.Event.Type, entry.Outcome, entry.To, [.. entry.Commands.Select(command => command.Value)]);

    private void Replay(JournalEntry entry, Value before)
    {
        var (time, isFiring) = (entry.Time.UtcTicks, entry.Cause == Cause.Deadline);
        if (Upgrade(entry) is not { } e)
        {
            return;
        }

        Advance(isFiring ? time - 1 : time);
        RecordedFirings += isFiring ? 1 : 0;
        if (!isFiring)
        {
            Take(entry, Decide(e), fired: false);
        }
        else if (IsDue(time))
        {
            Take(entry, Decide(_deadlines[0].Event), fired: true);
        }
        else if (_setSince?.Contains(entry.Event.Type) == false)
        {
            // It was pending before the replay began, so it keeps its time as it would in a migration.
            var standing = StandingOf(entry.MachineVersion, before, entry.From);
            var owners = standing.States.All.OrderByDescending(state => entry.Event.Type.EndsWith(state, StringComparison.Ordinal)).Take(1);
            var moved = Migrate(entry, standing with { Deadlines = [new(entry.Event.Type, time, e, owners.FirstOrDefault(), 0)] });
            ReplayedFirings++;
            Take(entry, Decide(moved?.Deadlines is [var first, ..] ? first.Event : e), fired: false);
        }
        else
        {
            Entries++;
            Differ(entry.Version, entry.Time, Describe(entry), NoFiring);
        }

        _setSince?.UnionWith(entry.Deadlines.Select(deadline => deadline.Name));
    }

    /// <summary>An entry's event as the new version gets it, or null if its upgrade drops it.</summary>
    private Value? Upgrade(JournalEntry entry)
    {
        var fit = entry.Cause == Cause.Deadline ? Fit.Stored : Fit.Journalled;
        var upgraded = _rules.UpgradeEvent(entry.Event.Value, entry.MachineVersion, fit);
        if (upgraded.Misfit is { } misfit && !Decided.SaysUnread(entry.Reason))
        {
            UnfitEvents++;
            misfits.Add(misfit);
        }

        return upgraded.IsDropped ? null : upgraded.Value;
    }

    private List<Value> CommandsOf(JournalEntry entry) =>
    [
        .. entry.Commands
            .Select(command => _rules.UpgradeCommand(command.Value, entry.MachineVersion))
            .Where(upgraded => !upgraded.IsDropped)
            .Select(upgraded => upgraded.Value),
    ];

    private void Take(JournalEntry entry, Decided decided, bool fired)
    {
        Entries++;
        Apply(decided, fired, entry.Time.UtcTicks);
        if (Difference is null && (decided.Outcome != entry.Outcome || !_rules.AreSameCommands(CommandsOf(entry), decided.Commands)
            || Renamed(entry)?.SequenceEqual(_states.Leaves) != true))
        {
            Differ(entry.Version, entry.Time, Describe(entry), Describe(entry.Event.Type, decided.Outcome, _states.Leaves, decided.Commands));
        }
    }

    private bool IsDue(long time) => _deadlines is [var first, ..] && first.DueTicks <= time && first.Chain < DeadlineRules.MaxChain && ReplayedFirings < MaxFirings;

    private Decided Decide(Value e) => _rules.Decide(_mode!.Value, e);

    private void Apply(Decided decided, bool fired, long time)
    {
        ReplayedFirings += fired ? 1 : 0;
        _deadlines = decided.DeadlinesAfter(_deadlines, fired, time);
        (_mode, _states) = decided.Mode is { } mode ? (mode, decided.States) : (_mode, _states);
    }

    private bool TakeUp(JournalEntry entry, Value mode)
    {
        var standing = Migrate(entry, StandingOf(entry.MachineVersion, mode, entry.From));
        (_mode, _states, _deadlines, _setSince) = (standing?.Mode, standing?.States ?? _states, standing?.Deadlines ?? [], []);
        return standing is not null;
    }

    private void Place(JournalEntry entry, Value mode)
    {
        if (Migrate(entry, StandingOf(entry.MachineVersion, mode, entry.To)) is { } target)
        {
            var (states, context) = _rules.Machine is IChart ? (target.States.Leaves, ChartMemory.Read(target.Mode.Data).Context) : ([target.Mode.Name], target.Mode.Data);
            var placed = _rules.Place(new(_mode ?? new(""), _states, _deadlines), states, context, entry.Time.UtcTicks);
            (_mode, _states, _deadlines) = (placed.Mode, placed.States, placed.Deadlines);
        }
    }

    /// <summary>The leaves that the new version has for those that an entry led to, or null if it has no place for them.</summary>
    private string[]? Renamed(JournalEntry entry)
    {
        var key = (entry.MachineVersion, Mode: _rules.Machine is IChart ? new(_recorded!.Value.Name) : _recorded!.Value);
        if (!renamed.TryGetValue(key, out var leaves))
        {
            leaves = Migrate(entry, StandingOf(entry.MachineVersion, _recorded.Value, entry.To) with { Known = Known.States })?.States.Leaves;
            _ = key.Mode.Data.IsEmpty && renamed.Count < MaxCached && renamed.TryAdd(key, leaves);
        }

        return leaves;
    }

    private Standing StandingOf(int version, Value mode, IReadOnlyList<string> leaves) => new(mode, new(
        [.. leaves],
        versions.RulesOf(version)?.Machine is IChart chart ? [.. leaves.SelectMany(leaf => chart.Definition.Find(leaf)?.SelfAndAncestors.SkipLast(1) ?? []).Select(state => state.Name).Distinct()] : [.. leaves]), [])
    { Known = Known.Mode };

    private Standing? Migrate(JournalEntry entry, Standing standing)
    {
        try
        {
            return versions.Migrate(entry.MachineVersion, standing, entry.Time.UtcTicks);
        }
        catch (LifecycleException)
        {
            return null;
        }
    }

    private void Differ(long version, DateTimeOffset time, string recorded, string replayed) =>
        Difference ??= new() { Subject = subject, Version = version, Time = time, Recorded = recorded, Replayed = replayed };
}
