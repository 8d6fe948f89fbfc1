using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Binding;

namespace Lifecycle.Steps.Stepping;

/// <summary>What a call says about its events, and what it asks of their lifecycle.</summary>
internal static class CallRules
{
    private static readonly Refusal Erased = new(RefusalCodes.NotInState, "The lifecycle was erased.");

    public static Cause CauseOf(SendCall? call) => call switch
    {
        { ByOperator: true } => Cause.Operator,
        { Retries: not null } => Cause.Retry,
        _ => Cause.Event,
    };

    /// <summary>What was meant for a lifecycle that has since been erased does not start it again.</summary>
    public static bool MayStart(SendCall? call) => CauseOf(call) == Cause.Event && call is not { OnlyIfStarted: true };

    /// <summary>Refuses an event that would take a time-out before its time.</summary>
    public static Refusal? CheckSender(LifecycleEvent e, BoundMachine rules)
    {
        if (!rules.IsOnlyForDeadlines(e.Type))
        {
            return null;
        }

        return new(
            RefusalCodes.Invalid,
            $"{Text.Quote(e.Type)} is a deadline's event, which only the runtime sends, when its time has come. "
            + "To move on sooner, give the state a rule for an event of your own, or override the mode.");
    }

    /// <summary>Refuses a call that no longer applies, once the deadlines before it have fired.</summary>
    public static Refusal? Check(SendCall? call, Draft draft)
    {
        if (call is null)
        {
            return null;
        }

        if (call.OnlyIfStarted && draft.Version == 0)
        {
            return Erased;
        }

        if (call.OnlyIn is { } state && !draft.States.Contains(state))
        {
            return new(RefusalCodes.NotInState, $"It is not in the state {Text.Quote(state)}.");
        }

        if (call.Retries is { } version && !FailureRules.Lists(draft.Failures, version))
        {
            return new(
                RefusalCodes.NotFound,
                $"Version {version} is no failure that can still be retried. A deadline's lapses with its state.");
        }

        return call.ReplyTo is { } command ? CheckReply(command, draft) : null;
    }

    private static Refusal? CheckReply(PendingCommand command, Draft draft)
    {
        if (!command.Id.StartsWith($"{draft.Incarnation:N}", StringComparison.Ordinal))
        {
            return Erased;
        }

        if (command.IsActivity && draft.Outbox.Find(command, draft.Incarnation) is null)
        {
            return new(RefusalCodes.NotInState, "The activity's state has been left.");
        }

        return null;
    }
}
