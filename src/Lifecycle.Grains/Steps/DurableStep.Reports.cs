namespace Lifecycle;

// The rules for what connectors report.
internal sealed partial class DurableStep
{
    /// <summary>Records what a connector made of some commands. Returns false if this commit is full, and it must be given again.</summary>
    public bool Report(DeliveryReport report)
    {
        var (incarnation, sent, reply, retryAt) = report;
        if (incarnation != before.Incarnation)
        {
            return true;
        }

        if (reply.Result is { } result)
        {
            return Tell(sent[0], result.Value, error: null);
        }

        if (reply.Delivered > 0)
        {
            _draft.Outbox = _draft.Outbox.Without(item => item.IsAtOrBefore(sent[reply.Delivered - 1]));
        }

        if (reply.Setback == Setback.None || _draft.Outbox.Find(sent[reply.Delivered]) is not { } next)
        {
            return true;
        }

        if (reply.Setback == Setback.Refused && now is not null)
        {
            return Tell(next, EventFor(next, reply.Error!), reply.Error);
        }

        _draft.Outbox = _draft.Outbox.With(reply.Setback switch
        {
            Setback.Running => next with { Status = CommandStatus.Pending, NotBefore = 0, Error = null },
            Setback.Held when now is not null => next with { Status = CommandStatus.Waiting, NotBefore = 0, Error = next.Error ?? reply.Error },
            _ => next with { Status = CommandStatus.Pending, Attempts = next.Attempts + 1, NotBefore = retryAt, Error = reply.Error },
        });
        return true;
    }

    /// <summary>Ends a command with an event for the machine. One that failed is parked, unless the machine handles its event.</summary>
    /// <param name="command">The command or activity.</param>
    /// <param name="e">The event, if there is one.</param>
    /// <param name="error">Why it failed, or null for an activity that is done.</param>
    private bool Tell(OutboxItem command, Value? e, string? error)
    {
        // The deadlines that are due come first, and one of them may end the activity's state.
        var time = Math.Max(now!.Value, _draft.Time);
        if ((!Advance(time) && _blocked is null) || _draft.IsFull)
        {
            return false;
        }

        if (_draft.Outbox.Find(command) is not { } pending)
        {
            return true;
        }

        _draft.Call = new([]) { Trace = pending.Trace };
        var result = e is { } value ? Take(LifecycleEvent.Of(subject, value, new() { Source = pending.Connector }), time, isReply: true) : null;
        var isSettled = result is { Refusal: null } && (error is null || result.Outcome is Outcome.Transitioned or Outcome.Stayed or Outcome.Deferred);
        _draft.Outbox = isSettled
            ? _draft.Outbox.Without(pending.Is)
            : _draft.Outbox.With(pending with { Status = CommandStatus.Parked, Attempts = pending.Attempts + 1, NotBefore = 0, Error = Text.Shorten(error ?? result!.Reason!, 300) });
        return true;
    }
}
