using System.Text.Json;
using Lifecycle.Charts.Expressions;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Steps.Replays;

/// <summary>
/// Verifies one lifecycle's journal: gives each entry's input to the step, and compares the entry that it makes.
/// The step stands where the journal says each time. So a deadline is taken to have been due when it fired, which a
/// replay could not work out, since neither a grace period nor what retention has cut is in the journal.
/// </summary>
/// <param name="subject">The lifecycle's id.</param>
/// <param name="machines">The machine that decided each entry.</param>
internal sealed class JournalCheck(string subject, DecidingMachines machines)
{
    private long _version;
    private Value _mode = new("");
    private IReadOnlyList<string> _leaves = [];

    public string Subject => subject;

    /// <summary>How many entries were taken as they are, since the version that decided them is not at hand.</summary>
    public long Skipped { get; private set; }

    /// <summary>Begins where retention has cut the journal.</summary>
    public void BeginAt(JournalCut cut, JournalEntry first)
    {
        _version = cut.Version - 1;
        _mode = cut.Mode;
        _leaves = first.From;
    }

    /// <summary>Takes the next entry, and returns how its replay differs, if it does.</summary>
    public ReplayMismatch? Check(JournalEntry entry)
    {
        _version++;
        var gap = ReplayMismatch.Between(entry.Version, MismatchKind.Journal, entry.Version, _version)
            ?? ReplayMismatch.BetweenLists(entry.Version, MismatchKind.Journal, entry.From, _leaves);
        if (gap is not null)
        {
            return gap;
        }

        var modeBefore = _mode;
        _mode = entry.Mode ?? _mode;
        _leaves = entry.To;
        using var replay = Allowance.ForReplay(entry.Edition);
        if (entry.Cause == Cause.Migration)
        {
            return CheckMigration(entry, modeBefore);
        }

        if (!VerdictLimits.IsDecision(entry))
        {
            return null;
        }

        if (machines.ThatDecided(entry) is not { } machine)
        {
            Skipped++;
            return null;
        }

        return CheckDecision(entry, modeBefore, machine);
    }

    /// <summary>After the last entry, compares the mode that the journal leads to with the record's.</summary>
    public ReplayMismatch? CheckEnd(Value storedMode) =>
        ReplayMismatch.Between(_version, MismatchKind.Journal, storedMode, _mode);

    private static string Explained(Outcome outcome, string? reason) =>
        reason is null ? JournalJson.Word(outcome) : $"{JournalJson.Word(outcome)} ({reason})";

    private static Standing StandingBefore(JournalEntry entry, Value mode)
    {
        string[] leaves = [.. entry.From];
        return new(mode, new(leaves, leaves), []);
    }

    private ReplayMismatch? CheckDecision(JournalEntry recorded, Value modeBefore, MachineSetup machine)
    {
        var lifecycle = new UnstoredLifecycle(machine, subject);
        Reaction reaction;
        if (recorded.Cause == Cause.Start)
        {
            reaction = lifecycle.Start(recorded.Time.UtcTicks);
        }
        else if (recorded.Cause == Cause.Recall)
        {
            lifecycle.StandAt(StandingBefore(recorded, modeBefore), machine.Version);
            reaction = lifecycle.Recall(recorded.Time.UtcTicks);
        }
        else
        {
            lifecycle.StandAt(StandingBefore(recorded, modeBefore), machine.Version);
            reaction = lifecycle.Replay(recorded.Event.Value, recorded.Time.UtcTicks);
        }

        if (reaction.Entry is not { } replayed || replayed.Outcome != recorded.Outcome)
        {
            return new(
                recorded.Version,
                MismatchKind.Outcome,
                Explained(recorded.Outcome, recorded.Reason),
                Explained(reaction.Outcome, reaction.Reason));
        }

        return Compare(recorded, replayed, lifecycle.Record.Mode, machines.RulesOf(recorded.MachineVersion)!);
    }

    private ReplayMismatch? Compare(
        JournalEntry recorded, JournalEntry replayed, Value replayedMode, BoundMachine rules)
    {
        var version = recorded.Version;
        if (ReplayMismatch.BetweenLists(version, MismatchKind.Mode, recorded.To, replayed.To) is { } otherStates)
        {
            return otherStates;
        }

        if (!rules.AreSameModes(_mode, replayedMode))
        {
            return ReplayMismatch.Between(version, MismatchKind.Mode, _mode, replayedMode);
        }

        var recordedCommands = recorded.CommandValues();
        var replayedCommands = replayed.CommandValues();
        if (!rules.AreSameCommands(recordedCommands, replayedCommands))
        {
            return ReplayMismatch.BetweenLists(version, MismatchKind.Commands, recordedCommands, replayedCommands);
        }

        return ReplayMismatch.BetweenLists(version, MismatchKind.Deadlines, recorded.Deadlines, replayed.Deadlines);
    }

    private ReplayMismatch? CheckMigration(JournalEntry recorded, Value modeBefore)
    {
        if (machines.ThatMigratedTo(recorded.MachineVersion) is not { } machine)
        {
            return null;
        }

        var lifecycle = new UnstoredLifecycle(machine, subject);
        lifecycle.StandAt(StandingBefore(recorded, modeBefore), MigratedFrom(recorded.Event.Data.ToElement()));
        var reaction = lifecycle.Migrate(recorded.Time.UtcTicks);
        if (reaction.Entry is not { } replayed)
        {
            return new(recorded.Version, MismatchKind.Mode, string.Join(", ", recorded.To), reaction.Reason ?? "");
        }

        return ReplayMismatch.BetweenLists(recorded.Version, MismatchKind.Mode, recorded.To, replayed.To);
    }

    private static int MigratedFrom(JsonElement migration) => migration.GetProperty("from").GetInt32();
}
