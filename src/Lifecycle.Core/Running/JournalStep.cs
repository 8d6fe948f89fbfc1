namespace Lifecycle;

/// <summary>One entry of an in-memory journal.</summary>
/// <typeparam name="TMode">The machine's mode.</typeparam>
/// <typeparam name="TEvent">The machine's event.</typeparam>
/// <typeparam name="TCommand">The machine's command.</typeparam>
public sealed class JournalStep<TMode, TEvent, TCommand>
    where TMode : notnull
    where TEvent : notnull
    where TCommand : notnull
{
    private readonly Step<TMode, TEvent, TCommand> _step;

    internal JournalStep(long number, DateTimeOffset time, Cause cause, TEvent e, in Step<TMode, TEvent, TCommand> step)
    {
        Number = number;
        Time = time;
        Cause = cause;
        Event = e;
        _step = step;
    }

    /// <summary>Its place in the journal, from 1.</summary>
    public long Number { get; }

    /// <summary>When it was decided. For a deadline, the due time.</summary>
    public DateTimeOffset Time { get; }

    /// <summary>Whether the event was sent or was a deadline's.</summary>
    public Cause Cause { get; }

    /// <summary>The event.</summary>
    public TEvent Event { get; }

    /// <inheritdoc cref="Step{TMode, TEvent, TCommand}.Outcome"/>
    public Outcome Outcome => _step.Outcome;

    /// <inheritdoc cref="Step{TMode, TEvent, TCommand}.From"/>
    public TMode From => _step.From;

    /// <inheritdoc cref="Step{TMode, TEvent, TCommand}.To"/>
    public TMode To => _step.To;

    /// <inheritdoc cref="Step{TMode, TEvent, TCommand}.Commands"/>
    public IReadOnlyList<TCommand> Commands => _step.Commands;

    /// <inheritdoc cref="Step{TMode, TEvent, TCommand}.Deadlines"/>
    public IReadOnlyList<DeadlineChange<TEvent>> Deadlines => _step.Deadlines;

    /// <inheritdoc cref="Step{TMode, TEvent, TCommand}.Reason"/>
    public string? Reason => _step.Reason;

    /// <summary>The number, the event and what came of it.</summary>
    public override string ToString() => $"{Number}. {Event}: {_step}";
}
