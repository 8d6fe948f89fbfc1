namespace Lifecycle;

// The rules for what no event causes: migration, retention and erasure.
internal sealed partial class DurableStep
{
    /// <summary>Whether this step erases the lifecycle, so that nothing more can be added to it.</summary>
    public bool IsErasing { get; private set; }

    /// <summary>Brings a record of an earlier version up to the machine's, in one entry, or holds it. It comes before anything else.</summary>
    public DurableStep Migrated()
    {
        if (_draft.MachineVersion >= machine.Version)
        {
            return this;
        }

        // It counts as of the deploy, so that new deadlines do not depend on when the sweep came; but its entry passes no deadline that is due.
        var due = _draft.Deadlines is [var first, ..] ? first.DueTicks : long.MaxValue;
        var deployed = Math.Max(_draft.Time, Math.Min(machine.Versions.Last!.Deployed, now ?? 0));
        var time = Math.Max(_draft.Time, Math.Min(deployed, due));
        var entry = new JournalEntry(new(subject, JournalEntry.MigrationType, JsonData.From(new { from = _draft.MachineVersion, to = machine.Version })))
        {
            Cause = Cause.Migration,
            Time = new(time, TimeSpan.Zero),
        };
        try
        {
            _draft.Held = _draft.Move(entry, machine.Versions.Migrate(_draft.MachineVersion, _draft.Standing, deployed), null, time);
        }
        catch (LifecycleException held)
        {
            _draft.Held = held.Message;
        }

        return this;
    }

    /// <summary>Moves the journal's beginning, if it is still where the cut was worked out from.</summary>
    public bool Cut(Guid incarnation, JournalCut cut)
    {
        var fits = incarnation == before.Incarnation && cut.Cleared == _draft.Cut.Segment && cut.Segment <= before.Segments;
        _draft.Cut = fits ? cut : _draft.Cut;
        return fits;
    }

    /// <summary>Erases one incarnation. Returns false if this commit has entries, which must be on disk first since they are to be answered.</summary>
    public bool Erase(Guid incarnation)
    {
        var isThere = incarnation == before.Incarnation && before.Version > 0;
        IsErasing = isThere && Entries.Count == 0;
        return IsErasing || !isThere;
    }

    /// <summary>All that is left is which segments to delete, and a wake time by which that goes on after a crash.</summary>
    private LifecycleRecord Tombstone() => new(before.Incarnation)
    {
        ETag = before.ETag,
        Active = new(StateSet.Of(Marks.Erased), 0),
        WakeAt = now!.Value + WakeRules.DeliveryLease,
        Cut = before.Cut with { ModeName = "", ModeData = default },
        Segments = before.Segments,
    };
}
