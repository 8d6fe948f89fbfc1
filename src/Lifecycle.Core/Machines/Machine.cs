using System.Runtime.CompilerServices;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Policies;
using Lifecycle.Core.Values;

namespace Lifecycle;

/// <summary>
/// Any machine, whatever its types. To write one, derive from <see cref="Machine{TMode, TEvent, TCommand}"/>.
/// </summary>
public abstract class Machine
{
    private protected Machine()
    {
    }

    /// <summary>
    /// Raise it whenever the machine decides otherwise or its modes change, going back included. Each lifecycle is then
    /// migrated once, and code with a lower version no longer writes to it. A chart file's version is counted by the
    /// store.
    /// </summary>
    public virtual int Version => 1;

    /// <summary>
    /// Brings a mode from an earlier <see cref="Version"/> up to this one: <c>old with { Name = "New" }</c>, or
    /// <c>old.To(mode)</c>. It must be pure. If it throws, or gives a mode that the machine does not have, the
    /// lifecycle is held as it is.
    /// </summary>
    public virtual StoredMode Upgrade(StoredMode old) => old;

    /// <summary>
    /// Brings an event from an earlier <see cref="Version"/> up to this one: a pending deadline's, a failed one that is
    /// retried, or one that a dry run replays. It must be pure. If it throws, or gives an event that does not fit,
    /// the event is kept as it is and listed as failed when its turn comes.
    /// </summary>
    public virtual StoredEvent UpgradeEvent(StoredEvent old) => old;

    /// <summary>
    /// Brings a pending command from an earlier <see cref="Version"/> up to this one. It must be pure.
    /// If it throws, or gives a command that does not fit, the command is parked as it is.
    /// </summary>
    public virtual StoredCommand UpgradeCommand(StoredCommand old) => old;

    internal abstract TResult Accept<TResult>(IMachineVisitor<TResult> visitor);

    /// <summary>What a command belongs to when it is run as an activity.</summary>
    /// <param name="command">The command.</param>
    /// <param name="states">The states that its decision led to.</param>
    internal virtual ActivityOwner OwnerOf(Value command, StateSet states) =>
        new(states.Leaves.FirstOrDefault(), command.Name);
}

/// <summary>
/// The rules that lifecycles follow: a pure function from a mode and an event to a decision.
/// One instance serves every lifecycle on many threads, so it holds nothing that changes.
/// </summary>
/// <typeparam name="TMode">Where a lifecycle stands: an enum, a record or a hierarchy of records.</typeparam>
/// <typeparam name="TEvent">What comes in.</typeparam>
/// <typeparam name="TCommand">What goes out to connectors.</typeparam>
public abstract class Machine<TMode, TEvent, TCommand> : Machine
    where TMode : notnull
    where TEvent : notnull
    where TCommand : notnull
{
    private readonly Func<TMode, string> _nameOf;
    private readonly bool _hasDefaultNames;

    /// <summary>Makes the machine.</summary>
    protected Machine()
    {
        _nameOf = NameOf;
        _hasDefaultNames = _nameOf.Method.DeclaringType == typeof(Machine<TMode, TEvent, TCommand>);
    }

    /// <summary>The mode in which a lifecycle starts.</summary>
    public abstract TMode InitialMode { get; }

    /// <summary>Whether <see cref="NameOf"/> is not overridden.</summary>
    internal bool HasDefaultNames => _hasDefaultNames;

    /// <summary>
    /// The event types that the machine declares, or null when <typeparamref name="TEvent"/> gives them.
    /// </summary>
    internal virtual IReadOnlyList<string>? DeclaredEvents => null;

    /// <summary>The states that the machine declares, or null when <typeparamref name="TMode"/> gives them.</summary>
    internal virtual IReadOnlyList<string>? DeclaredStates => null;

    /// <summary>
    /// Decides what an event means in a mode. It must not do I/O, read a clock or draw a random number.
    /// </summary>
    public abstract Decision<TMode, TEvent, TCommand> Decide(TMode mode, TEvent e);

    /// <summary>
    /// The commands and deadlines with which a lifecycle starts, as in <c>Stay().After(...)</c>. None by default.
    /// </summary>
    public virtual Decision<TMode, TEvent, TCommand> Start() => Stay();

    /// <summary>
    /// The name of the state that a mode stands for: by default an enum member's name or a record's type name.
    /// Deadlines belong to this state, and queries use it. Override it when one record type holds several states.
    /// </summary>
    public virtual string NameOf(TMode mode) => Names<TMode>.Of(mode);

    /// <summary>Whether a lifecycle has ended in this mode. It then has no deadlines and ignores every event.</summary>
    public virtual bool IsFinal(TMode mode) => false;

    /// <summary>
    /// Decides and applies one event to a mode that the caller keeps. Nothing else changes, so it also asks "what if?".
    /// </summary>
    /// <param name="mode">Where the lifecycle stands.</param>
    /// <param name="e">The event.</param>
    /// <param name="policy">Checks a change of state. Null allows all.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Step<TMode, TEvent, TCommand> Step(TMode mode, TEvent e, Policy<TMode>? policy = null) =>
        new(this, mode, IsFinal(mode) ? Ignore("The lifecycle has ended.") : Decide(mode, e), policy);

    /// <summary>Works out where a decision leads from a mode.</summary>
    /// <param name="mode">Where the lifecycle stands.</param>
    /// <param name="decision">What the machine decided there.</param>
    /// <param name="policy">Checks a change of state. Null allows all.</param>
    public Step<TMode, TEvent, TCommand> Apply(
        TMode mode, in Decision<TMode, TEvent, TCommand> decision, Policy<TMode>? policy = null) =>
        new(this, mode, decision, policy);

    /// <summary>A step that was taken before, and so must not fail now for being slow.</summary>
    internal virtual Step<TMode, TEvent, TCommand> StepAgain(TMode mode, TEvent e, Policy<TMode>? policy) =>
        Step(mode, e, policy);

    /// <summary>Throws an <see cref="ArgumentException"/> for a mode that only another machine can be in.</summary>
    internal virtual void RequireOwn(TMode mode)
    {
    }

    internal virtual StateSet ActiveStates(TMode mode) => StateSet.Of(NameOf(mode));

    /// <summary>
    /// Whether two modes stand for the same states.
    /// Members of an enum are compared without naming them, which is the commonest case.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal bool AreSameStates(TMode a, TMode b)
    {
        if (typeof(TMode).IsEnum && _hasDefaultNames)
        {
            return EqualityComparer<TMode>.Default.Equals(a, b);
        }

        return SameStates(a, b);
    }

    internal virtual bool SameStates(TMode a, TMode b) => NameOf(a) == NameOf(b);

    /// <summary>The event types that have a rule in this mode, or null when only deciding can tell.</summary>
    internal virtual IReadOnlyList<string>? EventsIn(TMode mode) => null;

    /// <summary>Asks a policy about a change of state, and lets it know the machine's names for the states.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal string? Check(Policy<TMode> policy, TMode from, TMode to)
    {
        if (_hasDefaultNames)
        {
            return policy.Check(from, to);
        }

        return StateNaming<TMode>.Check(policy, _nameOf, from, to);
    }

    /// <summary>The event by which the machine asks to hear of a failed command, if it does.</summary>
    internal virtual bool TryEventFor(TCommand command, string reason, out TEvent e)
    {
        if (this is not IHandlesFailedCommands<TCommand, TEvent> handler)
        {
            e = default!;
            return false;
        }

        e = handler.EventFor(command, reason);
        return true;
    }

    internal sealed override TResult Accept<TResult>(IMachineVisitor<TResult> visitor) => visitor.Visit(this);

    /// <summary>The event is handled and the mode stays as it is, with its deadlines.</summary>
    protected static Decision<TMode, TEvent, TCommand> Stay() => new(DecisionKind.Stay);

    /// <summary>
    /// Moves to a mode. If that is another state, the old state's deadlines end. If only the mode's data differs,
    /// they stay, unless the decision says <see cref="Decision{TMode, TEvent, TCommand}.Reenter"/>.
    /// </summary>
    protected static Decision<TMode, TEvent, TCommand> TransitionTo(TMode mode)
    {
        // The type is asked first, since unoptimized code would box an enum to compare it with null.
        if (!typeof(TMode).IsValueType && mode is null)
        {
            throw new ArgumentNullException(nameof(mode));
        }

        return new(DecisionKind.Transition, mode);
    }

    /// <summary>The event means nothing here.</summary>
    /// <param name="reason">Why, for the journal.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static Decision<TMode, TEvent, TCommand> Ignore(string? reason = null) =>
        new(DecisionKind.Ignore, error: reason);

    /// <summary>Refuses the event with a domain error, and changes nothing.</summary>
    /// <param name="error">A text, or a value of your own whose <c>ToString</c> gives the reason.</param>
    protected static Decision<TMode, TEvent, TCommand> Reject(object error) =>
        new(DecisionKind.Reject, error: error ?? throw new ArgumentNullException(nameof(error)));
}
