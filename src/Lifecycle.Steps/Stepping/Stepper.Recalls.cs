using Lifecycle.Core.Values;
using Lifecycle.Steps.Binding;

namespace Lifecycle.Steps.Stepping;

// The rules for deferred events that a migration or an override has released. While there is one, the first deadline
// is one of the runtime's own that is due. So it comes before any later event, wakes the lifecycle and outlives a
// crash, as any deadline does. Each time that it fires, it recalls one event.
internal sealed partial class Stepper
{
    private const string RecallName = "lifecycle.recall";

    /// <summary>Whether the first deadline stands for a recall.</summary>
    public bool IsRecallNext => _draft.Deadlines is [var first, ..] && IsRecall(first);

    /// <summary>Sets the deadline of the next recall, if the mode has an event to recall.</summary>
    /// <param name="time">When it is due, unless another deadline is due earlier, which it then goes ahead of.</param>
    public void PlanRecall(long time)
    {
        var mode = _draft.Mode;
        if (!Recall.MayBeIn(mode, machine.Rules))
        {
            return;
        }

        var isHeld = _draft.MachineVersion != machine.Version || machine.Rules.MisfitOfMode(mode) is not null;
        if (isHeld || Recall.Find(mode, machine.Rules) is null)
        {
            return;
        }

        var others = Array.FindAll(_draft.Deadlines, deadline => !IsRecall(deadline));
        var due = others is [var first, ..] ? Math.Min(first.DueTicks, time) : time;
        var recall = new Deadline<Value>(RecallName, due, new Value(RecallName), state: null, chain: 0) { Delay = 0 };
        _draft.Deadlines = [recall, .. others];
    }

    private static bool IsRecall(Deadline<Value> deadline) =>
        deadline is { Name: RecallName, Event.Name: RecallName, State: null };

    /// <summary>
    /// The first release left released events in the mode, and a grace period must not let later ones overtake a
    /// recall. So a record is looked at when it is fresh from the store, and when its deadlines were put off.
    /// </summary>
    private void PlanRecallIfUnsure()
    {
        if (!before.ModeFits || !ReferenceEquals(_draft.Deadlines, before.Deadlines))
        {
            PlanRecall(now ?? _draft.Time);
        }
    }

    /// <summary>Whoever reads the lifecycle after an operator's answer finds the released events taken.</summary>
    private void RecallAfterOperator(long time)
    {
        PlanRecall(time);
        if (IsRecallNext && !IsReplay)
        {
            Advance(time);
        }
    }

    /// <summary>Fires the deadline of a recall. Returns why it cannot, if so.</summary>
    private Refusal? RecallOne(long time)
    {
        if (!CheckModeFits())
        {
            return HeldRefusal();
        }

        var planned = _draft.Deadlines;
        _draft.Deadlines = planned[1..];
        if (Recall.Find(_draft.Mode, machine.Rules) is not { } recall)
        {
            return null;
        }

        if (ApplyRecall(recall, time) is { } refusal)
        {
            _draft.Deadlines = planned;
            return refusal;
        }

        PlanRecall(time);
        return null;
    }

    /// <summary>Whatever its outcome, the event waits no more, or it would hold up all that come after it.</summary>
    private Refusal? ApplyRecall(Recall recall, long time)
    {
        var input = Input.At(time, Cause.Recall, new(subject, recall.Event.Name, recall.Event.Data));
        var verdict = WithMarkedTokens(recall.Verdict);
        if (verdict.Mode is null)
        {
            verdict = OnlyTakingItOut(verdict);
        }

        if (VerdictLimits.Check(verdict, _draft.DeadlinesAfter(input, verdict), machine) is { } fault)
        {
            _draft.Overrule(input, OnlyTakingItOut(new(Outcome.Failed, fault)));
            return null;
        }

        return Apply(input, verdict);

        Verdict OnlyTakingItOut(Verdict unhandled) =>
            unhandled with { Mode = recall.ModeWithoutIt, States = _draft.States };
    }
}
