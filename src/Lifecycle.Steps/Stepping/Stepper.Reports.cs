using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Events;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

// The rules for what connectors report.
internal sealed partial class Stepper
{
    private const int MaxErrorLength = 300;

    // With the default waits, that is after four to eight seconds.
    private const int AttemptsToBeListed = 5;

    /// <summary>
    /// Notes what a connector made of some commands. Returns false if it must wait for the next commit.
    /// </summary>
    public bool Report(DeliveryReport report)
    {
        var (incarnation, sent, reply, _) = report;
        if (incarnation != before.Incarnation)
        {
            return true;
        }

        if (reply.Result is { } result)
        {
            return EndWithEvent(sent[0], result.Value, error: null);
        }

        if (reply.Delivered > 0)
        {
            var last = sent[reply.Delivered - 1];
            _draft.Outbox = _draft.Outbox.Without(item => item.IsAtOrBefore(last));
        }

        if (reply.Setback == Setback.None || _draft.Outbox.Find(sent[reply.Delivered]) is not { } next)
        {
            return true;
        }

        if (reply.Setback == Setback.Refused && !IsImport)
        {
            // Only the copy that was sent is sure to have its data.
            var whole = next with { Command = sent[reply.Delivered].Command };
            if (IsDroppedByUpgrade(whole))
            {
                return Drop(next);
            }

            return EndWithEvent(next, EventFor(whole, reply.Error!), reply.Error);
        }

        _draft.Outbox = _draft.Outbox.With(AfterSetback(next, report));
        return true;
    }

    /// <summary>Takes the next commands of a backlog into the record.</summary>
    public void Refill(BacklogPage page)
    {
        if (page.Incarnation == before.Incarnation)
        {
            _draft.Outbox = OutboxRules.Refill(_draft.Outbox, page, _draft.MachineVersion, now, machine.Limits);
        }
    }

    /// <summary>Whether an event that the machine was told of means that its command needs no operator.</summary>
    private static bool Settles(EventResult? result, bool hasFailed)
    {
        if (result is not { Refusal: null })
        {
            return false;
        }

        return !hasFailed || result.Outcome is Outcome.Transitioned or Outcome.Stayed or Outcome.Deferred;
    }

    /// <summary>An import neither parks a command nor lets it wait. To it, each such setback is a failure.</summary>
    private OutboxItem AfterSetback(OutboxItem item, DeliveryReport report)
    {
        var reply = report.Reply;
        if (reply.Setback == Setback.Running)
        {
            return item with { Status = CommandStatus.Pending, NotBefore = 0, Error = null, KeepsFailing = false };
        }

        if (reply.Setback == Setback.Postponed && !IsImport)
        {
            return item with { Status = CommandStatus.Waiting, NotBefore = 0, Error = item.Error ?? reply.Error };
        }

        return item with
        {
            Status = CommandStatus.Pending,
            Attempts = item.Attempts + 1,
            NotBefore = now + report.RetryIn ?? 0,
            Error = reply.Error,
            KeepsFailing = item.Attempts + 1 >= AttemptsToBeListed,
        };
    }

    /// <summary>Fires what is due, and returns the time. Returns null if this commit is full.</summary>
    private long? CatchUp()
    {
        if (Arrive() is not { } time)
        {
            return null;
        }

        Advance(time);
        return _draft.IsFull ? null : time;
    }

    /// <summary>
    /// Discards a command that was in the journal when a migration would have dropped it.
    /// Returns false if it must wait for the next commit.
    /// </summary>
    private bool Drop(OutboxItem command)
    {
        if (CatchUp() is not { } time)
        {
            return false;
        }

        var act = new OperatorAct { Command = command.IdIn(before.Incarnation), Connector = command.Connector };
        var e = new LifecycleEvent(subject, OperatorAct.DiscardCommand, JsonData.From(act));
        var reason = $"The upgrade dropped the command {Text.Quote(command.Command.Name)}.";
        _draft.Outbox = _draft.Outbox.Without(command.Is);
        _draft.Overrule(Input.At(IsStalled ? _draft.Time : time, Cause.Operator, e), new(Outcome.Stayed, reason));
        return true;
    }

    /// <summary>Ends a command. One that failed is parked, unless the machine handles the event about it.</summary>
    /// <param name="command">The command or activity.</param>
    /// <param name="e">The event for the machine, if there is one.</param>
    /// <param name="error">Why it failed, or null for an activity that is done.</param>
    /// <returns>False if it must wait for the next commit.</returns>
    private bool EndWithEvent(OutboxItem command, Value? e, string? error)
    {
        // The deadlines that are due come first, and one of them may end the activity's state.
        if (CatchUp() is not { } time)
        {
            return false;
        }

        if (_draft.Outbox.Find(command) is not { } pending)
        {
            return true;
        }

        EventResult? result = null;
        if (e is { } value)
        {
            var reply = LifecycleEvent.Of(subject, value, new() { Source = pending.Connector });
            result = Take(reply, time, new SendCall([]) { Trace = pending.Trace }, isReply: true);
        }

        if (Settles(result, hasFailed: error is not null))
        {
            _draft.Outbox = _draft.Outbox.Without(pending.Is);
            return true;
        }

        _draft.Outbox = _draft.Outbox.With(pending with
        {
            Status = CommandStatus.Parked,
            Attempts = pending.Attempts + 1,
            NotBefore = 0,
            Error = Text.Shorten(error ?? result!.Reason!, MaxErrorLength),
        });
        return true;
    }
}
