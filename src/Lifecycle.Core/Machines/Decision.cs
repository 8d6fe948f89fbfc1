using System.Runtime.CompilerServices;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle;

/// <summary>
/// What a machine wants done about an event: the next mode, commands in order, and changes to deadlines.
/// It is only data. Up to two commands and one <see cref="After(TimeSpan, TEvent)"/> allocate nothing.
/// </summary>
/// <typeparam name="TMode">The machine's mode.</typeparam>
/// <typeparam name="TEvent">The machine's event.</typeparam>
/// <typeparam name="TCommand">The machine's command.</typeparam>
public readonly struct Decision<TMode, TEvent, TCommand>
    where TMode : notnull
    where TEvent : notnull
    where TCommand : notnull
{
    private const int MaxInlineCommands = 2;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Decision(DecisionKind kind, TMode target = default!, object? error = null)
    {
        Kind = kind;
        Target = target;
        Extra = error;
    }

    internal Decision(DecisionKind kind, TMode target, Effects<TEvent, TCommand>? effects)
        : this(kind, target, error: effects)
    {
    }

    // The usual decisions are built field by field. A "with" copies the whole struct just after parts of it were
    // written, which stalls the processor.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Decision(
        DecisionKind kind,
        TMode target,
        bool reenters,
        int count,
        TCommand first,
        TCommand second,
        bool hasDeadline,
        TimeSpan delay,
        TEvent delayed)
    {
        Kind = kind;
        Target = target;
        Reenters = reenters;
        InlineCount = (byte)count;
        First = first;
        Second = second;
        HasInlineDeadline = hasDeadline;
        Delay = delay;
        DelayedEvent = delayed;
    }

    /// <summary>Whether to stay, move, ignore or reject.</summary>
    public DecisionKind Kind { get; }

    /// <summary>The mode that a transition leads to. For other kinds of decision it means nothing.</summary>
    public TMode Target { get; }

    /// <summary>The commands, in order.</summary>
    public CommandList<TCommand> Commands
    {
        get
        {
            if (Extra is Effects<TEvent, TCommand> effects)
            {
                return new(effects.Commands);
            }

            return new(InlineCount, First, Second);
        }
    }

    /// <summary>The deadlines that are set and cancelled, in order.</summary>
    public IReadOnlyList<DeadlineChange<TEvent>> Deadlines => Array.AsReadOnly(DeadlineArray);

    /// <summary>The domain error of a rejection, or the reason given for ignoring.</summary>
    public object? Error => Kind is DecisionKind.Reject or DecisionKind.Ignore ? Extra : null;

    internal bool HasTarget => Kind is DecisionKind.Transition or DecisionKind.Defer;

    internal bool Reenters { get; private init; }

    /// <summary>The states that a chart entered, in order. Null for a machine with one state to a mode.</summary>
    internal string[]? Entered => (Extra as Effects<TEvent, TCommand>)?.Entered;

    internal string? Note => (Extra as Effects<TEvent, TCommand>)?.Note;

    internal int DeadlineCount
    {
        get
        {
            if (Extra is Effects<TEvent, TCommand> effects)
            {
                return effects.Deadlines.Length;
            }

            return HasInlineDeadline ? 1 : 0;
        }
    }

    // The error, or every effect once they no longer fit inline. One reference keeps the struct cheap to copy.
    private object? Extra { get; init; }

    private byte InlineCount { get; init; }

    private bool HasInlineDeadline { get; init; }

    private TCommand First { get; init; } = default!;

    private TCommand Second { get; init; } = default!;

    private TimeSpan Delay { get; init; }

    private TEvent DelayedEvent { get; init; } = default!;

    private DeadlineChange<TEvent>[] DeadlineArray
    {
        get
        {
            if (Extra is Effects<TEvent, TCommand> effects)
            {
                return effects.Deadlines;
            }

            return HasInlineDeadline ? [DeadlineAt(0)] : [];
        }
    }

    /// <summary>Adds a command after those already emitted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Decision<TMode, TEvent, TCommand> Emit(TCommand command)
    {
        RequireHandled(command);
        if (Extra is not null || InlineCount == MaxInlineCommands)
        {
            return SpillCommand(this, command);
        }

        var first = InlineCount == 0 ? command : First;
        return new(Kind, Target, Reenters, InlineCount + 1, first, command, HasInlineDeadline, Delay, DelayedEvent);
    }

    /// <summary>Adds commands, in order.</summary>
    public Decision<TMode, TEvent, TCommand> Emit(params ReadOnlySpan<TCommand> commands)
    {
        var decision = this;
        foreach (var command in commands)
        {
            decision = decision.Emit(command);
        }

        return decision;
    }

    /// <summary>
    /// Sets a deadline: the event arrives after the delay, unless the state is left first.
    /// It is named after the event, so setting it again pushes it back.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Decision<TMode, TEvent, TCommand> After(TimeSpan delay, TEvent e)
    {
        RequireHandled(e);
        DeadlineRules.RequireInRange(delay);
        if (Extra is not null || HasInlineDeadline)
        {
            return SpillDeadline(this, delay, e);
        }

        return new(Kind, Target, Reenters, InlineCount, First, Second, hasDeadline: true, delay, e);
    }

    /// <summary>Sets a deadline that has a name of its own, or that outlives the state.</summary>
    /// <param name="delay">From 0 to 100 years.</param>
    /// <param name="e">The event that arrives.</param>
    /// <param name="name">Tells apart deadlines that carry one kind of event. The event's name by default.</param>
    /// <param name="acrossStates">
    /// Keeps it through changes of state, until it fires, is cancelled or the lifecycle ends.
    /// </param>
    public Decision<TMode, TEvent, TCommand> After(
        TimeSpan delay, TEvent e, string? name = null, bool acrossStates = false)
    {
        RequireHandled(e);
        DeadlineRules.RequireInRange(delay);
        return WithDeadline(new(name ?? Names<TEvent>.Of(e), delay, e) { AcrossStates = acrossStates });
    }

    /// <summary>Cancels the deadline that is named after this event, if there is one.</summary>
    public Decision<TMode, TEvent, TCommand> Cancel(TEvent e) => CancelNamed(Names<TEvent>.Of(e));

    /// <summary>Cancels the deadline with this name, if there is one.</summary>
    public Decision<TMode, TEvent, TCommand> CancelNamed(string name)
    {
        RequireHandled(name);
        return WithDeadline(new(name, delay: null, default));
    }

    /// <summary>Leaves the state and enters it again, which ends the deadlines of the earlier visit.</summary>
    public Decision<TMode, TEvent, TCommand> Reenter()
    {
        RequireHandled(Kind);
        return this with { Reenters = true };
    }

    /// <summary>The kind, the target, and the commands or the error.</summary>
    public override string ToString()
    {
        var target = HasTarget ? $" to {Target}" : "";
        var commands = Commands.Count > 0 ? $", emitting {Commands}" : "";
        var error = Error is null ? "" : $": {Error}";
        return $"{Kind}{target}{commands}{error}";
    }

    internal DeadlineChange<TEvent> DeadlineAt(int index)
    {
        if (Extra is Effects<TEvent, TCommand> effects)
        {
            return effects.Deadlines[index];
        }

        return new(Names<TEvent>.Of(DelayedEvent), Delay, DelayedEvent);
    }

    // To spill is to move the effects to the heap, once one more does not fit inline. These two take a copy, so that
    // the usual path never has the decision's address taken and can keep it in registers.
    private static Decision<TMode, TEvent, TCommand> SpillCommand(
        Decision<TMode, TEvent, TCommand> decision, TCommand command) =>
        decision.WithEffects([.. decision.Commands, command], decision.DeadlineArray);

    private static Decision<TMode, TEvent, TCommand> SpillDeadline(
        Decision<TMode, TEvent, TCommand> decision, TimeSpan delay, TEvent e) =>
        decision.WithDeadline(new(Names<TEvent>.Of(e), delay, e));

    private Decision<TMode, TEvent, TCommand> WithDeadline(DeadlineChange<TEvent> change) =>
        WithEffects([.. Commands], [.. DeadlineArray, change]);

    private Decision<TMode, TEvent, TCommand> WithEffects(TCommand[] commands, DeadlineChange<TEvent>[] deadlines) =>
        this with { Extra = new Effects<TEvent, TCommand>(commands, deadlines, Entered) };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void RequireHandled<T>(T argument)
    {
        var isNull = !typeof(T).IsValueType && argument is null;
        if (isNull || Kind is DecisionKind.Ignore or DecisionKind.Reject)
        {
            Throw(isNull);
        }

        // Kept apart, so that only the check is inlined.
        static void Throw(bool isNull)
        {
            var message = isNull
                ? "A decision cannot hold a null command, event or name."
                : "An ignored or rejected event has no commands or deadlines. Start from Stay() or TransitionTo(...).";
            throw new InvalidOperationException(message);
        }
    }
}
