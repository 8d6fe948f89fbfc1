using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Events;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

/// <summary>The rules for what an operator does to a lifecycle's mode, commands and failures.</summary>
internal static class OperatorActs
{
    // The record lists each command that is discarded from a backlog, until the backlog has moved past it.
    private const int MaxDiscardedFromBacklog = 1_000;

    /// <summary>Does it and journals it, or returns why not.</summary>
    /// <param name="draft">The next record.</param>
    /// <param name="input">The act.</param>
    /// <param name="rules">The machine.</param>
    /// <param name="emitter">For an act on a command in a backlog, the committed entry that emitted it.</param>
    public static Refusal? Apply(Draft draft, Input input, BoundMachine rules, JournalEntry? emitter)
    {
        var act = input.Event.Data.As<OperatorAct>()!;
        if (input.Event.Type == OperatorAct.Override)
        {
            return Override(draft, input, act, rules);
        }

        var refusal = input.Event.Type == OperatorAct.DiscardFailure
            ? DiscardFailure(draft, act)
            : ChangeCommand(draft, act, emitter, retry: input.Event.Type == OperatorAct.RetryCommand);
        if (refusal is null)
        {
            draft.Overrule(input, new(Outcome.Stayed));
        }

        return refusal;
    }

    private static Refusal? Override(Draft draft, Input input, OperatorAct act, BoundMachine rules)
    {
        var now = input.DelaysFrom;
        var since = act.Since?.UtcTicks ?? now;
        if (since > now)
        {
            return new(RefusalCodes.Invalid, "Its \"since\" is in the future.");
        }

        try
        {
            var place = rules.Place(draft.Standing, act.States!, act.Context, now);
            var fault = draft.Move(input, place, act.Reason, since);
            return fault is null ? null : new(RefusalCodes.Invalid, fault);
        }
        catch (LifecycleException error)
        {
            return error.Refusal;
        }
    }

    private static Refusal? DiscardFailure(Draft draft, OperatorAct act)
    {
        var kept = Array.FindAll(draft.Failures, failure => failure.Version != act.Version);
        if (kept.Length == draft.Failures.Length)
        {
            return new(RefusalCodes.NotFound, $"Version {act.Version} is no failure that is still listed.");
        }

        draft.Failures = kept;
        return null;
    }

    private static Refusal? ChangeCommand(Draft draft, OperatorAct act, JournalEntry? emitter, bool retry)
    {
        var named = ItemsNamedBy(act, draft, emitter);
        if (named is [])
        {
            var whose = act.Connector is null ? "" : $" for {Text.Quote(act.Connector)}";
            return new(
                RefusalCodes.NotFound,
                $"No command {Text.Quote(act.Command ?? "")} is pending{whose}. "
                + "It may have been delivered or discarded.");
        }

        var outbox = draft.Outbox;
        foreach (var item in named)
        {
            if (outbox.Find(item) is not null)
            {
                var ready = item with { Status = CommandStatus.Pending, NotBefore = 0 };
                outbox = retry ? outbox.With(ready) : outbox.Without(item.Is);
            }
            else if (!retry)
            {
                outbox = outbox.With(outbox.BacklogOf(item.Connector)!.WithDiscarded(item));
            }
        }

        if (outbox.Backlogs.Sum(backlog => backlog.Discarded.Length) > MaxDiscardedFromBacklog)
        {
            return new(
                RefusalCodes.TooLarge,
                $"At most {MaxDiscardedFromBacklog} commands can be discarded from behind others that still wait. "
                + "Discard the oldest first.");
        }

        draft.Outbox = outbox;
        return null;
    }

    /// <summary>Where several connectors have the command and it is parked for some, only those are meant.</summary>
    private static OutboxItem[] ItemsNamedBy(OperatorAct act, Draft draft, JournalEntry? emitter)
    {
        IEnumerable<OutboxItem> inBacklogs = [];
        if (emitter is not null)
        {
            inBacklogs = draft.Outbox.Backlogs.SelectMany(backlog => backlog.ItemsIn(emitter, draft.MachineVersion));
        }

        var named = draft.Outbox.Items
            .Concat(inBacklogs)
            .Where(item => item.IdIn(draft.Incarnation) == act.Command)
            .Where(item => act.Connector is null || item.Connector == act.Connector)
            .ToArray();
        var parked = Array.FindAll(named, item => item.Status == CommandStatus.Parked);
        return parked.Length > 0 ? parked : named;
    }
}
