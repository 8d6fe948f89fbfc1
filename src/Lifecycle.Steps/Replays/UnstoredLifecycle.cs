using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Events;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Steps.Replays;

/// <summary>
/// A lifecycle whose record is in no store. It is how a verification, a dry run and a trace feed the step that a
/// silo runs. Each call makes at most one entry, which is handed back and not kept. Commands go nowhere.
/// </summary>
internal sealed class UnstoredLifecycle(MachineSetup machine, string subject)
{
    public LifecycleRecord Record { get; private set; } = new(Guid.Empty);

    public bool HasStarted => Record.Version > 0;

    /// <summary>The setup of a machine with no routes and no limits, since those are each silo's own.</summary>
    public static MachineSetup SetupOf(string name, int version, BoundMachine rules) =>
        new(name, version, rules, LifecycleLimits.None);

    /// <summary>Whether a deadline is due by a time.</summary>
    public bool IsDue(long time) => DeadlineRules.IsDue(Record.Deadlines, time);

    /// <summary>Takes up a lifecycle part way through its life, as if a record had been loaded.</summary>
    /// <param name="standing">Where it stands.</param>
    /// <param name="machineVersion">The version that its mode belongs to.</param>
    public void StandAt(Standing standing, int machineVersion) => Record = new(Guid.Empty)
    {
        MachineVersion = machineVersion,
        Mode = standing.Mode,
        ModeFits = true,
        Active = new(standing.States, 0),
        Deadlines = standing.Deadlines,
        Recent = JournalBlock.Empty(next: 2),
    };

    public void ForgetDeadlines() => Record = Record with { Deadlines = [] };

    public Reaction Start(long time)
    {
        var step = Begin(time);
        var refusal = step.StartIfNew(time);
        return End(step, refusal);
    }

    /// <summary>Sends an event to a lifecycle that has started, and that has no deadline due by then.</summary>
    public Reaction Send(Value e, long time) => Send(Begin(time), e, call: null);

    /// <summary>The same for an event from a journal, which may be one that no sender could send now.</summary>
    public Reaction Replay(Value e, long time) => Send(Begin(time, isReplay: true), e, call: null);

    /// <summary>Offers again the oldest deferred event that its mode has released. With none, makes no entry.</summary>
    public Reaction Recall(long time)
    {
        var step = Begin(time);
        step.PlanRecall(time);
        if (step.IsRecallNext)
        {
            step.FireFirst();
        }

        return End(step, step.Stall);
    }

    /// <summary>Puts it into a mode, as an operator would. It need not have started.</summary>
    public Reaction Override(string[] states, JsonData context, long time)
    {
        var act = JsonData.From(new OperatorAct { States = states, Context = context });
        return Send(Begin(time, isReplay: true), new(OperatorAct.Override, act), new([]) { ByOperator = true });
    }

    /// <summary>
    /// Fires the first deadline, as of its own time. One that stalls is given up, so that others fire.
    /// </summary>
    public Reaction FireFirst()
    {
        var step = Begin(Record.Deadlines[0].DueTicks);
        if (step.FireFirst())
        {
            return End(step, refusal: null);
        }

        var reaction = End(step, step.Stall);
        Record = Record with { Deadlines = Record.Deadlines[1..] };
        return reaction;
    }

    /// <summary>Takes its time back, as a silo does whose clock is behind it.</summary>
    public void SetTimeBack(long time)
    {
        var step = Begin(time);
        step.SetTimeBack();
        End(step, refusal: null);
    }

    /// <summary>Brings it up to the machine's version, from an earlier one.</summary>
    public Reaction Migrate(long time)
    {
        var step = Begin(time);
        step.Migrate();
        var reaction = End(step, refusal: null);
        return Record.Held is { } held ? new(null, new(RefusalCodes.Held, held)) : reaction;
    }

    private Reaction Send(Stepper step, Value e, SendCall? call)
    {
        var result = step.TrySend(new(subject, e.Name, e.Data), earlier: null, call);
        return End(step, result?.Refusal);
    }

    private Stepper Begin(long time, bool isReplay = false) =>
        new(machine, subject, Record, time) { IsReplay = isReplay };

    private Reaction End(Stepper step, Refusal? refusal)
    {
        var next = step.Finish();
        Record = next with { Recent = JournalBlock.Empty(next.Version + 1) };
        return new(step.Entries.SingleOrDefault(), refusal);
    }
}
