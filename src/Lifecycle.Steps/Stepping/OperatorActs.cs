using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Events;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

/// <summary>The rules for what an operator does to a lifecycle's mode, commands and failures.</summary>
internal static class OperatorActs
{
    /// <summary>Does it and journals it, or returns why not.</summary>
    public static Refusal? Apply(Draft draft, Input input, BoundMachine rules)
    {
        var act = input.Event.Data.As<OperatorAct>()!;
        if (input.Event.Type == OperatorAct.Override)
        {
            return Override(draft, input, act, rules);
        }

        var refusal = input.Event.Type == OperatorAct.DiscardFailure
            ? DiscardFailure(draft, act)
            : ChangeCommand(draft, act, retry: input.Event.Type == OperatorAct.RetryCommand);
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

    private static Refusal? ChangeCommand(Draft draft, OperatorAct act, bool retry)
    {
        var named = ItemsNamedBy(act, draft);
        if (named is [])
        {
            var whose = act.Connector is null ? "" : $" for {Text.Quote(act.Connector)}";
            return new(
                RefusalCodes.NotFound,
                $"No command {Text.Quote(act.Command ?? "")} is pending{whose}. "
                + "It may have been delivered or discarded.");
        }

        foreach (var item in named)
        {
            if (retry)
            {
                draft.Outbox = draft.Outbox.With(item with { Status = CommandStatus.Pending, NotBefore = 0 });
            }
            else
            {
                draft.Outbox = draft.Outbox.Without(item.Is);
            }
        }

        return null;
    }

    /// <summary>Where several connectors have the command and it is parked for some, only those are meant.</summary>
    private static OutboxItem[] ItemsNamedBy(OperatorAct act, Draft draft)
    {
        var named = draft.Outbox.Items
            .Where(item => item.IdIn(draft.Incarnation) == act.Command)
            .Where(item => act.Connector is null || item.Connector == act.Connector)
            .ToArray();
        var parked = Array.FindAll(named, item => item.Status == CommandStatus.Parked);
        return parked.Length > 0 ? parked : named;
    }
}
