namespace Lifecycle;

/// <summary>Replays stored journals through a machine and compares each decision with the recorded one.</summary>
/// <param name="fleet">The lifecycles.</param>
/// <param name="rulesOf">The rules for a version's entries, or null to pass over them.</param>
/// <param name="versions">Where they are known, the versions by which migrations are replayed too.</param>
internal sealed class Verifier(Fleet fleet, Func<int, BoundMachine?> rulesOf, MachineVersions? versions = null)
{
    private Value _mode;
    private IReadOnlyList<string> _states = [];
    private long _version;
    private long _skipped;

    public async Task<Verification> RunAsync(CancellationToken cancellationToken)
    {
        long lifecycles = 0, entries = 0;
        string? current = null;
        await foreach (var (id, page) in JournalWalk.PagesAsync(fleet, cancellationToken))
        {
            if (id != current)
            {
                (current, _version, _states, _mode) = (id, 0, [], new(""));
                lifecycles++;
            }

            var decoded = page.Entries.Decode(id);
            if (page.Cut is { } cut && decoded is [var first, ..])
            {
                (_version, _states, _mode) = (cut.Version - 1, first.From, cut.Mode);
            }

            foreach (var entry in decoded)
            {
                entries++;
                var mismatch = Replay(entry) ?? (entry.Version == page.Version
                    ? ReplayMismatch.Between(entry.Version, MismatchKind.Journal, new Value(page.ModeName, page.ModeData), _mode)
                    : null);
                if (mismatch is not null)
                {
                    return new() { Lifecycles = lifecycles, Entries = entries, Skipped = _skipped, Mismatch = mismatch, Entry = entry };
                }
            }
        }

        return new() { Lifecycles = lifecycles, Entries = entries, Skipped = _skipped };
    }

    private static string Explained(Outcome outcome, string? reason) => JournalJson.Word(outcome) + (reason is null ? "" : $" ({reason})");

    private ReplayMismatch? Replay(JournalEntry entry)
    {
        var at = entry.Version;
        if ((ReplayMismatch.Between(at, MismatchKind.Journal, at, ++_version) ?? ReplayMismatch.BetweenLists(at, MismatchKind.Journal, entry.From, _states)) is { } gap)
        {
            return gap;
        }

        if (entry.Overruled || rulesOf(entry.MachineVersion) is not { } machine)
        {
            var before = new Standing(_mode, new([.. _states], [.. _states]), []);
            (_mode, _states, _skipped) = (entry.Mode ?? _mode, entry.To, _skipped + (entry.Overruled ? 0 : 1));
            return entry.Cause == Cause.Migration && versions is not null ? ReplayMigration(entry, versions.UpTo(entry.MachineVersion), before) : null;
        }

        var decided = Decide(machine.InEdition(entry.Edition), entry);
        if (decided.Outcome != entry.Outcome)
        {
            return new(at, MismatchKind.Outcome, Explained(entry.Outcome, entry.Reason), Explained(decided.Outcome, decided.Reason));
        }

        var replayedMode = decided.Mode ?? _mode;
        _mode = entry.Mode ?? _mode;
        _states = decided.Mode is null ? _states : decided.States.Leaves;
        if (ReplayMismatch.BetweenLists(at, MismatchKind.Mode, entry.To, _states) is { } otherStates)
        {
            return otherStates;
        }

        if (!machine.AreSameModes(_mode, replayedMode))
        {
            return ReplayMismatch.Between(at, MismatchKind.Mode, _mode, replayedMode);
        }

        Value[] commands = [.. entry.Commands.Select(command => command.Value)];
        if (!machine.AreSameCommands(commands, decided.Commands))
        {
            return ReplayMismatch.BetweenLists(at, MismatchKind.Commands, commands, decided.Commands);
        }

        return ReplayMismatch.BetweenLists(at, MismatchKind.Deadlines, entry.Deadlines, decided.JournalDeadlines());
    }

    private Decided Decide(BoundMachine machine, JournalEntry entry)
    {
        try
        {
            return entry.Cause == Cause.Start ? machine.Start() : machine.Decide(_mode, entry.Event.Value);
        }
        catch (LifecycleException held)
        {
            return new(Outcome.Refused, held.Message);
        }
    }

    private static ReplayMismatch? ReplayMigration(JournalEntry entry, MachineVersions versions, Standing before)
    {
        try
        {
            var after = versions.Migrate(entry.Event.Data.ToElement().GetProperty("from").GetInt32(), before, entry.Time.UtcTicks);
            return ReplayMismatch.BetweenLists(entry.Version, MismatchKind.Mode, entry.To, after.States.Leaves);
        }
        catch (LifecycleException held)
        {
            return new(entry.Version, MismatchKind.Mode, string.Join(", ", entry.To), held.Message);
        }
    }
}
