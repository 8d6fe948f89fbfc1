using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

// The rules for events that are not the sender's to send: a deadline's, and the result of another incarnation's
// activity. They are the runtime's and not the machine's, so they hold for every edition and change no replay.
internal sealed partial class Stepper
{
    /// <summary>Whether each input is one entry of a journal, which was let in when it came.</summary>
    public bool IsReplay { get; init; }

    /// <summary>Whether a file began the lifecycle or fed it, so that it may have handed out plain tokens.</summary>
    private bool HasImportedPast => _draft.Imported is not null;

    /// <summary>The answer to a live event that is to leave no trace, or null to go on with it.</summary>
    private EventResult? TurnAway(LifecycleEvent e, SendCall? call)
    {
        if (IsImport || IsReplay || CallRules.CauseOf(call) != Cause.Event)
        {
            return null;
        }

        if (CallRules.CheckSender(e, machine.Rules) is { } refusal)
        {
            return Refuse(refusal);
        }

        // This is no refusal, since the worker did nothing wrong, and its command or message must not be kept.
        if (_draft.Version == 0 && ActivityTokens.IsToken(e.Type, machine.Rules))
        {
            return new()
            {
                Subject = subject,
                Outcome = Outcome.Ignored,
                Reason = "It is the result of an activity, and its lifecycle was erased or never started.",
                EventId = e.Id,
            };
        }

        return null;
    }

    /// <summary>The runtime's verdict on an event that is journalled but not shown to the machine, or null.</summary>
    private Verdict? OverruleSender(Input input)
    {
        if (IsReplay || input.Entry.Cause != Cause.Event)
        {
            return null;
        }

        // A file's tokens were handed out elsewhere, so they count by their visit. And one row must not stop the rest.
        if (IsImport)
        {
            var refusal = CallRules.CheckSender(input.Event, machine.Rules);
            return refusal is null ? null : new(Outcome.Rejected, refusal.Message);
        }

        if (IsTokenOfAnother(input.Event.Type))
        {
            return new(Outcome.Ignored, "It is the result of an activity that this lifecycle did not start. "
                + "Its id may have been erased since. Answer with the type that the start command gives.");
        }

        return null;
    }

    private bool IsTokenOfAnother(string type)
    {
        if (!Incarnations.MarksTokens(before.Incarnation) || !ActivityTokens.IsToken(type, machine.Rules))
        {
            return false;
        }

        if (HasImportedPast && !ActivityTokens.IsMarked(type))
        {
            return false;
        }

        return !ActivityTokens.HasMarkOf(type, before.Incarnation);
    }

    /// <summary>Tokens stay plain while a file makes the lifecycle, so that a file always gives one journal.</summary>
    private Verdict WithMarkedTokens(Verdict verdict)
    {
        var isMadeByFile = IsImport && (before.Version == 0 || HasImportedPast);
        if (isMadeByFile || !Incarnations.MarksTokens(before.Incarnation))
        {
            return verdict;
        }

        return ActivityTokens.Mark(verdict, machine.Rules, before.Incarnation, machine.Limits);
    }
}
