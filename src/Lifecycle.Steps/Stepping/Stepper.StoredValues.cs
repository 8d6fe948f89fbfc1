using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

// The rules for what other code may have stored: nothing that no longer fits its type reaches the machine.
internal sealed partial class Stepper
{
    /// <summary>Whether the machine has a place for the whole mode. If not, the lifecycle is held.</summary>
    private bool CheckModeFits()
    {
        // Its migration has failed, and has said why.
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
    /// A deadline or a retry, with its event as the machine now takes it.
    /// If that cannot be, it is journalled as it is, and this returns null.
    /// </summary>
    private Input? UpgradeStored(Input input)
    {
        var (noted, fit) = OriginOf(input);
        var writtenBy = noted > 0 ? noted : machine.Version;
        var upgraded = machine.Rules.UpgradeEvent(input.Event.Value, writtenBy, fit);
        if (upgraded.Misfit is { } misfit)
        {
            _draft.Overrule(input, new(Outcome.Failed, misfit) { EventVersion = noted });
            return null;
        }

        if (upgraded.IsDropped)
        {
            _draft.Overrule(input, new(Outcome.Ignored, "The upgrade dropped it."));
            return null;
        }

        if (noted == 0)
        {
            return input;
        }

        var e = input.Event with { Type = upgraded.Value.Name, Data = upgraded.Value.Data };
        return input with { Entry = input.Entry with { Event = e } };
    }

    /// <summary>The earlier version that wrote an input's event or else 0, and how closely it must fit.</summary>
    private (int Noted, Fit Fit) OriginOf(Input input)
    {
        if (input.IsDeadline)
        {
            return (_draft.Deadlines[0].EventVersion, Fit.Stored);
        }

        var failure = FailureRules.RetriedBy(input, _draft.Failures);
        if (failure.Deadline is not null)
        {
            return (failure.EventVersion, Fit.Stored);
        }

        if (failure.WasWhole)
        {
            return (failure.EventVersion, Fit.NothingDropped);
        }

        return (failure.EventVersion, failure.EventVersion > 0 ? Fit.Journalled : Fit.Unchecked);
    }

    private bool IsDroppedByUpgrade(OutboxItem item) =>
        item.MachineVersion > 0
        && _draft.MachineVersion == machine.Version
        && machine.Rules.UpgradeCommand(item.Command, item.MachineVersion).IsDropped;

    /// <summary>The event by which the machine asks to hear of a refused command, if it can read the command.</summary>
    private Value? EventFor(OutboxItem item, string reason)
    {
        var writtenBy = item.MachineVersion > 0 ? item.MachineVersion : _draft.MachineVersion;
        var upgraded = machine.Rules.UpgradeCommand(item.Command, writtenBy);
        var isAboutFit = reason.StartsWith(Upgraded.MisfitOpening, StringComparison.Ordinal);
        if (isAboutFit || upgraded is not { Misfit: null, IsDropped: false })
        {
            return null;
        }

        return machine.Rules.EventFor(upgraded.Value, reason);
    }
}
