using System.Collections;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle;

/// <summary>What happened to one lifecycle in memory, oldest first.</summary>
/// <typeparam name="TMode">The machine's mode.</typeparam>
/// <typeparam name="TEvent">The machine's event.</typeparam>
/// <typeparam name="TCommand">The machine's command.</typeparam>
public sealed class Journal<TMode, TEvent, TCommand> : IReadOnlyList<JournalStep<TMode, TEvent, TCommand>>
    where TMode : notnull
    where TEvent : notnull
    where TCommand : notnull
{
    private readonly List<JournalStep<TMode, TEvent, TCommand>> _steps = [];
    private readonly TMode _start;

    internal Journal(TMode start) => _start = start;

    /// <inheritdoc/>
    public int Count => _steps.Count;

    /// <inheritdoc/>
    public JournalStep<TMode, TEvent, TCommand> this[int index] => _steps[index];

    /// <summary>The transitions out of a mode.</summary>
    public IEnumerable<JournalStep<TMode, TEvent, TCommand>> TransitionsFrom(TMode mode) =>
        _steps.Where(step => step.Outcome == Outcome.Transitioned && Contents.AreEqual(step.From, mode));

    /// <summary>The transitions into a mode.</summary>
    public IEnumerable<JournalStep<TMode, TEvent, TCommand>> TransitionsTo(TMode mode) =>
        _steps.Where(step => step.Outcome == Outcome.Transitioned && Contents.AreEqual(step.To, mode));

    /// <summary>
    /// Feeds the recorded events to a machine, and returns the first step that it decides otherwise, or null.
    /// </summary>
    /// <param name="machine">The machine that made the journal, or a changed one.</param>
    /// <param name="policy">The policy to check its transitions with.</param>
    public ReplayMismatch? Replay(Machine<TMode, TEvent, TCommand> machine, Policy<TMode>? policy = null)
    {
        ArgumentNullException.ThrowIfNull(machine);
        var mode = _start;
        foreach (var recorded in _steps)
        {
            var step = machine.StepAgain(mode, recorded.Event, policy);
            if (MismatchBetween(recorded, step) is { } mismatch)
            {
                return mismatch;
            }

            mode = step.To;
        }

        return null;
    }

    /// <inheritdoc/>
    public IEnumerator<JournalStep<TMode, TEvent, TCommand>> GetEnumerator() => _steps.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    internal void Add(DateTimeOffset time, Cause cause, TEvent e, in Step<TMode, TEvent, TCommand> step) =>
        _steps.Add(new(_steps.Count + 1, time, cause, e, step));

    private static ReplayMismatch? MismatchBetween(
        JournalStep<TMode, TEvent, TCommand> recorded, in Step<TMode, TEvent, TCommand> replayed)
    {
        var number = recorded.Number;
        return ReplayMismatch.Between(number, MismatchKind.Outcome, recorded.Outcome, replayed.Outcome)
            ?? ReplayMismatch.Between(number, MismatchKind.Mode, recorded.To, replayed.To)
            ?? ReplayMismatch.BetweenLists(number, MismatchKind.Commands, recorded.Commands, replayed.Commands)
            ?? ReplayMismatch.BetweenLists(number, MismatchKind.Deadlines, recorded.Deadlines, replayed.Deadlines);
    }
}
