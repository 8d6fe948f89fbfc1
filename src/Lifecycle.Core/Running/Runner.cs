using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lifecycle.Core.Deadlines;

namespace Lifecycle;

/// <summary>Makes runners, with the types inferred from the machine.</summary>
public static class Runner
{
    /// <summary>Starts one lifecycle in memory, in the machine's initial mode.</summary>
    /// <param name="machine">The rules.</param>
    /// <param name="policy">Checks each change of state. Null allows all.</param>
    /// <param name="clock">Times deadlines and the journal. The system's by default.</param>
    /// <param name="keepJournal">
    /// Whether to record every step in <see cref="Runner{TMode, TEvent, TCommand}.Journal"/>.
    /// </param>
    public static Runner<TMode, TEvent, TCommand> Run<TMode, TEvent, TCommand>(
        this Machine<TMode, TEvent, TCommand> machine,
        Policy<TMode>? policy = null,
        TimeProvider? clock = null,
        bool keepJournal = false)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        ArgumentNullException.ThrowIfNull(machine);
        var start = machine.Apply(machine.InitialMode, machine.Start());
        return new(machine, start, policy, clock, keepJournal);
    }

    /// <summary>
    /// Carries on in memory from a given mode, without the machine's starting commands and deadlines.
    /// </summary>
    /// <param name="machine">The rules.</param>
    /// <param name="mode">Where the lifecycle stands.</param>
    /// <param name="policy">Checks each change of state. Null allows all.</param>
    /// <param name="clock">Times deadlines and the journal. The system's by default.</param>
    /// <param name="keepJournal">
    /// Whether to record every step in <see cref="Runner{TMode, TEvent, TCommand}.Journal"/>.
    /// </param>
    public static Runner<TMode, TEvent, TCommand> RunFrom<TMode, TEvent, TCommand>(
        this Machine<TMode, TEvent, TCommand> machine,
        TMode mode,
        Policy<TMode>? policy = null,
        TimeProvider? clock = null,
        bool keepJournal = false)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        ArgumentNullException.ThrowIfNull(machine);
        machine.RequireOwn(mode);
        var start = machine.Apply(mode, new(DecisionKind.Stay));
        return new(machine, start, policy, clock, keepJournal);
    }
}

/// <summary>
/// One lifecycle in memory, on the caller's thread. It owns the mode and the deadlines, and is not thread-safe.
/// </summary>
/// <typeparam name="TMode">The machine's mode.</typeparam>
/// <typeparam name="TEvent">The machine's event.</typeparam>
/// <typeparam name="TCommand">The machine's command.</typeparam>
public sealed class Runner<TMode, TEvent, TCommand>
    where TMode : notnull
    where TEvent : notnull
    where TCommand : notnull
{
    private readonly Machine<TMode, TEvent, TCommand> _machine;
    private readonly Policy<TMode>? _policy;
    private readonly Journal<TMode, TEvent, TCommand>? _journal;
    private readonly List<Deadline<TEvent>> _deadlines = [];
    private bool _notifying;

    internal Runner(
        Machine<TMode, TEvent, TCommand> machine,
        Step<TMode, TEvent, TCommand> start,
        Policy<TMode>? policy,
        TimeProvider? clock,
        bool keepJournal)
    {
        _machine = machine;
        _policy = policy;
        _journal = keepJournal ? new(start.To) : null;
        Clock = clock ?? TimeProvider.System;
        Started = start;
        Mode = start.To;
        DeadlineRules.Follow(_deadlines, machine, start, Clock.GetUtcNow().UtcTicks, chain: 0);
    }

    /// <summary>
    /// Raised after every step, a deadline's too. Carry out commands here. A handler must not send to this runner.
    /// </summary>
    public event Action<TEvent, Step<TMode, TEvent, TCommand>>? Stepped;

    /// <summary>Where the lifecycle stands.</summary>
    public TMode Mode { get; private set; }

    /// <summary>The step that started the lifecycle, with its commands.</summary>
    public Step<TMode, TEvent, TCommand> Started { get; }

    /// <summary>The pending deadlines, the next to fire first.</summary>
    public IReadOnlyList<Deadline<TEvent>> Deadlines => _deadlines;

    /// <summary>Every step so far.</summary>
    /// <exception cref="InvalidOperationException">The runner keeps no journal.</exception>
    public Journal<TMode, TEvent, TCommand> Journal =>
        _journal
        ?? throw new InvalidOperationException("This runner keeps no journal. Start it with keepJournal: true.");

    internal TimeProvider Clock { get; }

    /// <summary>
    /// Fires the deadlines that are due, then feeds the event to the machine and returns the event's own step.
    /// If the machine throws, the exception passes to the caller and that step changes nothing.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Step<TMode, TEvent, TCommand> Send(TEvent e)
    {
        // Reading the clock costs more than most decisions, so it is read only when something depends on it.
        var isTimed = _notifying || _deadlines.Count > 0 || _journal is not null;
        long now = 0;
        if (isTimed)
        {
            now = CatchUp();
        }

        var step = _machine.Step(Mode, e, _policy);
        if (!isTimed && step.Decision.DeadlineCount == 0 && Stepped is null)
        {
            Mode = step.To;
        }
        else
        {
            if (!isTimed && step.Decision.DeadlineCount > 0)
            {
                now = Clock.GetUtcNow().UtcTicks;
            }

            Take(e, step, Cause.Event, now, chain: 0);
        }

        return step;
    }

    /// <summary>The step that an event would make now, without making it.</summary>
    public Step<TMode, TEvent, TCommand> Peek(TEvent e) => _machine.Step(Mode, e, _policy);

    /// <summary>Fires the deadlines that are due, each as of its own due time, and returns their steps.</summary>
    public IReadOnlyList<Step<TMode, TEvent, TCommand>> FireDeadlines()
    {
        RequireIdle();
        List<Step<TMode, TEvent, TCommand>> steps = [];
        FireDue(Clock.GetUtcNow().UtcTicks, steps);
        return steps;
    }

    /// <summary>Puts the runner behind a queue that any thread may feed. From then on, use only the queue.</summary>
    /// <param name="capacity">How many events may wait.</param>
    public QueuedRunner<TMode, TEvent, TCommand> WithQueue(int capacity = 1_024) => new(this, capacity);

    /// <summary>Fires what is due, and returns the time.</summary>
    private long CatchUp()
    {
        RequireIdle();
        var now = Clock.GetUtcNow().UtcTicks;
        FireDue(now, steps: null);
        return now;
    }

    /// <summary>Fires the deadlines that are due by a time, and adds their steps to a list if one is given.</summary>
    private void FireDue(long now, List<Step<TMode, TEvent, TCommand>>? steps)
    {
        while (DeadlineRules.IsDue(CollectionsMarshal.AsSpan(_deadlines), now))
        {
            var deadline = _deadlines[0];
            _deadlines.RemoveAt(0);
            if (DeadlineRules.IsLooping(deadline))
            {
                throw new InvalidOperationException(DeadlineRules.LoopMessage);
            }

            var step = _machine.Step(Mode, deadline.Event, _policy);
            if (steps is not null)
            {
                steps.Add(step);
            }

            Take(deadline.Event, step, Cause.Deadline, deadline.DueTicks, DeadlineRules.ChainAfter(deadline));
        }
    }

    /// <summary>Makes a step count: in the mode, the deadlines and the journal, and then for the handlers.</summary>
    private void Take(TEvent e, Step<TMode, TEvent, TCommand> step, Cause cause, long now, int chain)
    {
        Mode = step.To;
        if (_deadlines.Count > 0 || step.Decision.DeadlineCount > 0)
        {
            DeadlineRules.Follow(_deadlines, _machine, step, now, chain);
        }

        if (_journal is not null)
        {
            _journal.Add(new(now, TimeSpan.Zero), cause, e, step);
        }

        if (Stepped is { } stepped)
        {
            Notify(stepped, e, step);
        }
    }

    private void Notify(
        Action<TEvent, Step<TMode, TEvent, TCommand>> stepped, TEvent e, in Step<TMode, TEvent, TCommand> step)
    {
        _notifying = true;
        try
        {
            stepped(e, step);
        }
        finally
        {
            _notifying = false;
        }
    }

    private void RequireIdle()
    {
        if (_notifying)
        {
            throw new InvalidOperationException(
                "A Stepped handler sent to its own runner, which would show other handlers the steps out of order. "
                + "Queue the event instead.");
        }
    }
}
