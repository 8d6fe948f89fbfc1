using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

/// <summary>The rules for which failed entries a record lists, so that an operator can retry them.</summary>
internal static class FailureRules
{
    public static bool Lists(Failure[] failures, long version) =>
        Array.Exists(failures, failure => failure.Version == version);

    /// <summary>The listed failure that a retry is for.</summary>
    public static Failure RetriedBy(Input retry, Failure[] failures) =>
        Array.Find(failures, failure => failure.Version == retry.Call!.Retries);

    /// <summary>The failures that are listed after a draft's next entry.</summary>
    public static Failure[] After(Draft draft, Input input, Verdict verdict, MachineSetup machine)
    {
        var hasFailed = verdict.Outcome == Outcome.Failed;
        if (draft.Failures.Length == 0 && !hasFailed)
        {
            return draft.Failures;
        }

        var retried = input.Entry.Cause == Cause.Retry ? RetriedBy(input, draft.Failures) : default;
        List<Failure> listed = [];
        foreach (var failure in draft.Failures)
        {
            var hasLapsed = verdict.Mode is not null && failure.EndsWith(verdict);
            if (failure != retried && !hasLapsed)
            {
                listed.Add(failure);
            }
        }

        if (hasFailed)
        {
            // A deadline that fails again when it is retried still belongs to its state.
            var failure = new Failure(draft.Version + 1, input.Time, retried.Deadline, retried.State);
            if (input.IsDeadline)
            {
                failure = failure with { Deadline = draft.Deadlines[0].Name, State = draft.Deadlines[0].State };
            }

            var wasWhole = retried.WasWhole || IsWhole(input.Event, machine);
            listed.Add(failure with { EventVersion = verdict.EventVersion, WasWhole = wasWhole });
        }

        return [.. listed.TakeLast(Failure.MaxKept)];
    }

    /// <summary>
    /// A sender may say more than an event's type has a place for, which is no fault of changed code.
    /// </summary>
    private static bool IsWhole(LifecycleEvent e, MachineSetup machine) =>
        machine.Rules.UpgradeEvent(e.Value, machine.Version, Fit.NothingDropped).Misfit is null;
}
