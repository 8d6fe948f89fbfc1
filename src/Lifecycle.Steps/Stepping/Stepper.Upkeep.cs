using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

// The rules for what no event causes: migration, retention and erasure.
internal sealed partial class Stepper
{
    private const int MaxLossLength = 1_000;

    /// <summary>Whether this step erases the lifecycle, so that nothing more can be added to it.</summary>
    public bool IsErasing { get; private set; }

    /// <summary>
    /// Brings a record of an earlier version up to the machine's, in one entry, or holds it.
    /// It comes before any input.
    /// </summary>
    public void Migrate()
    {
        var from = _draft.MachineVersion;
        if (from >= machine.Version)
        {
            PlanRecallIfUnsure();
            return;
        }

        // It counts as of the deploy, so that new deadlines do not depend on when the sweep came.
        var deployed = Math.Max(_draft.Time, Math.Min(machine.Versions.Last!.Deployed, now ?? 0));

        // But its entry passes no deadline that is due.
        var time = deployed;
        if (_draft.Deadlines is [var first, ..])
        {
            time = Math.Clamp(first.DueTicks, _draft.Time, deployed);
        }

        var data = JsonData.From(new { from, to = machine.Version });
        var input = Input.At(time, Cause.Migration, new(subject, JournalEntry.MigrationType, data));
        try
        {
            var place = machine.Versions.Migrate(from, _draft.Standing, deployed);
            _draft.Held = _draft.Move(input, place, LossesOf(place), since: time);
            PlanRecall(deployed);
        }
        catch (LifecycleException held)
        {
            _draft.Held = held.Message;
        }
    }

    /// <summary>Moves the journal's beginning. Returns false if it is not where the cut was worked out from.</summary>
    public bool Cut(Guid incarnation, JournalCut cut)
    {
        if (incarnation != before.Incarnation || !cut.Follows(_draft.Cut) || cut.Segment > before.Segments)
        {
            return false;
        }

        _draft.CutAt(cut);
        return true;
    }

    /// <summary>Erases one incarnation. Returns false if it must wait for the next commit.</summary>
    public bool Erase(Guid incarnation)
    {
        if (incarnation != before.Incarnation || before.Version == 0)
        {
            return true;
        }

        // Entries of this commit are to be answered, so they must be on disk first.
        IsErasing = Entries.Count == 0;
        return IsErasing;
    }

    private static string? LossesOf(Standing place) =>
        place.LostHistory is [] ? null : Text.Shorten(string.Join(' ', place.LostHistory), MaxLossLength);

    /// <summary>All that is left: which segments to delete, and a wake time for going on after a crash.</summary>
    private LifecycleRecord Tombstone() => new(before.Incarnation)
    {
        ETag = before.ETag,
        Active = new(StateSet.Of(IndexMarks.Erased), 0),
        WakeAt = now!.Value + WakeRules.DeliveryLease,
        Cut = before.Cut with { ModeName = "", ModeData = default },
        Segments = before.Segments,
    };
}
