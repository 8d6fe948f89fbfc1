namespace Lifecycle;

/// <summary>Replays stored journals through a machine and compares each decision with the recorded one.</summary>
internal sealed class Verifier(Fleet fleet, BoundMachine machine)
{
    private Value _mode;
    private IReadOnlyList<string> _states = [];
    private long _version;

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

            foreach (var entry in page.Entries.Decode(id))
            {
                entries++;
                var mismatch = Replay(entry) ?? (entry.Version == page.Version
                    ? ReplayMismatch.Between(entry.Version, MismatchKind.Journal, new Value(page.ModeName, page.ModeData), _mode)
                    : null);
                if (mismatch is not null)
                {
                    return new() { Lifecycles = lifecycles, Entries = entries, Mismatch = mismatch, Entry = entry };
                }
            }
        }

        return new() { Lifecycles = lifecycles, Entries = entries };
    }

    private static string Explained(Outcome outcome, string? reason) => JournalJson.Word(outcome) + (reason is null ? "" : $" ({reason})");

    private ReplayMismatch? Replay(JournalEntry entry)
    {
        var at = entry.Version;
        if ((ReplayMismatch.Between(at, MismatchKind.Journal, at, ++_version) ?? ReplayMismatch.BetweenLists(at, MismatchKind.Journal, entry.From, _states)) is { } gap)
        {
            return gap;
        }

        if (entry.Overruled)
        {
            return null;
        }

        var decided = entry.Cause == Cause.Start ? machine.Start() : machine.Decide(_mode, entry.Event.Value);
        if (decided.Outcome != entry.Outcome)
        {
            return new(at, MismatchKind.Outcome, Explained(entry.Outcome, entry.Reason), Explained(decided.Outcome, decided.Reason));
        }

        var recordedMode = entry.Mode ?? _mode;
        (_mode, _states) = decided.Mode is { } mode ? (mode, decided.States.Leaves) : (_mode, _states);
        return ReplayMismatch.BetweenLists(at, MismatchKind.Mode, entry.To, _states)
            ?? ReplayMismatch.Between(at, MismatchKind.Mode, recordedMode, _mode)
            ?? ReplayMismatch.BetweenLists(at, MismatchKind.Commands, entry.Commands.Select(command => command.Value), decided.Commands)
            ?? ReplayMismatch.BetweenLists(at, MismatchKind.Deadlines, entry.Deadlines, decided.JournalDeadlines());
    }
}
