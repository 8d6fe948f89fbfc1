namespace Lifecycle;

// The rules for what other code may have stored: nothing that no longer fits its type reaches the machine.
internal sealed partial class DurableStep
{
    /// <summary>Whether the machine has a place for the whole mode. If not, the lifecycle is held.</summary>
    private bool TakesUpMode()
    {
        if (_draft.MachineVersion != machine.Version)
        {
            return false;
        }

        // What these rules wrote themselves fits, so a mode is checked once after it was loaded.
        _draft.Held = _draft.ModeFits ? null : machine.Rules.MisfitOfMode(_draft.Mode);
        _draft.ModeFits = _draft.Held is null;
        return _draft.ModeFits;
    }

    private Refusal HeldRefusal() => new(
        RefusalCodes.Held,
        $"{_draft.Held} The lifecycle is kept as it is, until a deploy or an override gives it a place.");

    /// <summary>
    /// The entry of a deadline or a retry, with its event as the machine now takes it.
    /// If that cannot be, the entry is journalled as it is, and this returns null.
    /// </summary>
    private JournalEntry? UpgradeStored(JournalEntry entry)
    {
        var (noted, fit) = OriginOf(entry);
        var upgraded = machine.Rules.UpgradeEvent(entry.Event.Value, noted > 0 ? noted : machine.Version, fit);
        if (upgraded.Misfit is { } misfit)
        {
            _draft.Overrule(entry, new Decided(Outcome.Failed, misfit) { EventVersion = noted });
            return null;
        }

        if (upgraded.IsDropped)
        {
            _draft.Overrule(entry, Outcome.Ignored, "The upgrade dropped it.");
            return null;
        }

        return noted == 0 ? entry : entry with { Event = entry.Event with { Type = upgraded.Value.Name, Data = upgraded.Value.Data } };
    }

    /// <summary>The earlier version that wrote an entry's event or else 0, and what to hold against that event.</summary>
    private (int Noted, Fit Fit) OriginOf(JournalEntry entry)
    {
        if (entry.Cause == Cause.Deadline)
        {
            return (_draft.Deadlines[0].EventVersion, Fit.Stored);
        }

        var failure = Array.Find(_draft.Failures, failure => failure.Version == _draft.Call!.Retries);
        if (failure.Deadline is not null)
        {
            return (failure.EventVersion, Fit.Stored);
        }

        return (failure.EventVersion, failure.EventVersion > 0 ? Fit.Journalled : Fit.Unchecked);
    }

    /// <summary>The event by which the machine asks to hear that a command was refused, if it can read the command.</summary>
    private Value? EventFor(OutboxItem item, string reason)
    {
        var version = item.MachineVersion > 0 ? item.MachineVersion : _draft.MachineVersion;
        var upgraded = machine.Rules.UpgradeCommand(item.Command, version);
        var isAboutFit = reason.StartsWith(Upgraded.MisfitOpening, StringComparison.Ordinal);
        if (isAboutFit || upgraded is not { Misfit: null, IsDropped: false })
        {
            return null;
        }

        return machine.Rules.EventFor(upgraded.Value, reason);
    }
}
