namespace Lifecycle;

/// <summary>The rules for what an operator does to a lifecycle's mode, commands and failures.</summary>
internal static class OperatorActs
{
    /// <summary>Does it and journals it, or returns why not. The time is the clock's: behind a blocked deadline, the entry's is earlier.</summary>
    public static Refusal? Apply(Draft draft, JournalEntry entry, BoundMachine rules, long time)
    {
        var act = entry.Event.Data.As<OperatorAct>()!;
        if (entry.Event.Type == OperatorAct.Override)
        {
            return Override(draft, entry, act, rules, time);
        }

        var refusal = entry.Event.Type == OperatorAct.DiscardFailure ? DiscardFailure(draft, act) : ChangeCommand(draft, act, retry: entry.Event.Type == OperatorAct.RetryCommand);
        if (refusal is null)
        {
            draft.Overrule(entry, Outcome.Stayed, null);
        }

        return refusal;
    }

    private static Refusal? Override(Draft draft, JournalEntry entry, OperatorAct act, BoundMachine rules, long time)
    {
        try
        {
            var fault = act.Since?.UtcTicks > time ? "Its \"since\" is in the future." : draft.Move(entry, rules.Place(draft.Standing, act.States!, act.Context, time), act.Reason, act.Since?.UtcTicks ?? time);
            return fault is null ? null : new(RefusalCodes.Invalid, fault);
        }
        catch (LifecycleException error)
        {
            return error.Refusal;
        }
    }

    private static Refusal? DiscardFailure(Draft draft, OperatorAct act)
    {
        var before = draft.Failures.Length;
        draft.Failures = Array.FindAll(draft.Failures, failure => failure.Version != act.Version);
        return draft.Failures.Length < before ? null : new(RefusalCodes.NotFound, $"Version {act.Version} is no failure that is still listed.");
    }

    private static Refusal? ChangeCommand(Draft draft, OperatorAct act, bool retry)
    {
        var named = Array.FindAll(draft.Outbox.Items, item => item.IdIn(draft.Incarnation) == act.Command && item.Connector == (act.Connector ?? item.Connector));
        foreach (var item in Array.FindAll(named, item => item.Status == CommandStatus.Parked) is [_, ..] parked ? parked : named)
        {
            draft.Outbox = retry ? draft.Outbox.With(item with { Status = CommandStatus.Pending, NotBefore = 0 }) : draft.Outbox.Without(item.Is);
        }

        return named.Length > 0 ? null : new(
            RefusalCodes.NotFound, $"No command {Text.Quote(act.Command ?? "")} is pending{(act.Connector is null ? "" : $" for {Text.Quote(act.Connector)}")}. It may have been delivered or discarded.");
    }
}
