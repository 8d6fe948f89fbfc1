using System.Runtime.CompilerServices;

namespace Lifecycle;

/// <summary>A decision applied to a mode: where it led, and what is to be done.</summary>
/// <typeparam name="TMode">The machine's mode.</typeparam>
/// <typeparam name="TEvent">The machine's event.</typeparam>
/// <typeparam name="TCommand">The machine's command.</typeparam>
public readonly struct Step<TMode, TEvent, TCommand>
    where TMode : notnull
    where TEvent : notnull
    where TCommand : notnull
{
    internal readonly Decision<TMode, TEvent, TCommand> Decision;

    // A step is built in place and its decision copied once, since each copy costs more than most decisions do.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Step(
        Machine<TMode, TEvent, TCommand> machine,
        TMode from,
        Decision<TMode, TEvent, TCommand> decision,
        Policy<TMode>? policy)
    {
        From = from;
        Decision = decision;
        if (decision.Kind != DecisionKind.Transition)
        {
            Outcome = OutcomeOf(decision.Kind);
        }
        else if (machine.AreSameStates(from, decision.Target))
        {
            Outcome = Outcome.Stayed;
        }
        else if (policy is not null && machine.Check(policy, from, decision.Target) is { } reason)
        {
            Outcome = Outcome.Denied;
            Decision = new(DecisionKind.Reject, error: new Denial<TMode>(from, decision.Target, reason));
        }
        else
        {
            Outcome = Outcome.Transitioned;
        }
    }

    /// <summary>What became of the event.</summary>
    public Outcome Outcome { get; }

    /// <summary>The mode before.</summary>
    public TMode From { get; }

    /// <summary>The mode after.</summary>
    public TMode To => Decision.HasTarget ? Decision.Target : From;

    /// <summary>Whether the machine handled the event: it transitioned or stayed.</summary>
    public bool Handled => Outcome is Outcome.Transitioned or Outcome.Stayed;

    /// <summary>The commands, in order. A denied step has none.</summary>
    public CommandList<TCommand> Commands => Decision.Commands;

    /// <summary>The deadlines that are set and cancelled, in order.</summary>
    public IReadOnlyList<DeadlineChange<TEvent>> Deadlines => Decision.Deadlines;

    /// <summary>The machine's domain error, when it rejected the event.</summary>
    public object? Error => Outcome == Outcome.Rejected ? Decision.Error : null;

    /// <summary>The transition that the policy forbade, when it did.</summary>
    public Denial<TMode>? Denial => Outcome == Outcome.Denied ? Decision.Error as Denial<TMode> : null;

    /// <summary>Why the event was denied, rejected or ignored, where a reason was given.</summary>
    public string? Reason => Denial?.Reason ?? Decision.Error?.ToString() ?? Decision.Note;

    /// <summary>
    /// Whether every state was left.
    /// A machine with one state to a mode leaves all or nothing; a chart names what it enters.
    /// </summary>
    internal bool LeftAll => Decision.Entered is null && (Outcome == Outcome.Transitioned || Decision.Reenters);

    /// <summary>Returns this step if the event was handled or deferred.</summary>
    /// <exception cref="InvalidOperationException">It was ignored, rejected or denied.</exception>
    public Step<TMode, TEvent, TCommand> OrThrow()
    {
        if (!Handled && Outcome != Outcome.Deferred)
        {
            throw new InvalidOperationException($"The event was not handled. {this}");
        }

        return this;
    }

    /// <summary>The outcome, the modes, and the commands or the reason.</summary>
    public override string ToString()
    {
        var outcome = Outcome == Outcome.Transitioned ? $"Transitioned from {From} to {To}" : $"{Outcome} in {To}";
        var commands = Commands.Count > 0 ? $", emitting {Commands}" : "";
        var why = Reason is { } reason ? $": {reason}" : "";
        return outcome + commands + why;
    }

    private static Outcome OutcomeOf(DecisionKind kind) => kind switch
    {
        DecisionKind.Stay => Outcome.Stayed,
        DecisionKind.Reject => Outcome.Rejected,
        DecisionKind.Defer => Outcome.Deferred,
        _ => Outcome.Ignored,
    };
}
