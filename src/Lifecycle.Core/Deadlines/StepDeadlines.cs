using Lifecycle.Core.Machines;

namespace Lifecycle.Core.Deadlines;

/// <summary>
/// What a step in memory does to deadlines. It is a struct, so that an enum machine allocates nothing.
/// </summary>
internal readonly struct StepDeadlines<TMode, TEvent, TCommand>(
    Machine<TMode, TEvent, TCommand> machine, Step<TMode, TEvent, TCommand> step) : IDeadlineEffects<TEvent>
    where TMode : notnull
    where TEvent : notnull
    where TCommand : notnull
{
    public bool Ended => machine.IsFinal(step.To);

    public bool LeftAll => step.LeftAll;

    public StateSet? States => step.Decision.Entered is null ? null : machine.ActiveStates(step.To);

    public int ChangeCount => step.Decision.DeadlineCount;

    public DeadlineChange<TEvent> ChangeAt(int index)
    {
        var change = step.Decision.DeadlineAt(index);
        if (change.AcrossStates)
        {
            return change with { State = null };
        }

        return change with { State = change.State ?? machine.NameOf(step.To) };
    }
}
