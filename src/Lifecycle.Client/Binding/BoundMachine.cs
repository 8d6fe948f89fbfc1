using System.Text.Json;

namespace Lifecycle;

/// <summary>A machine and its policy, working on stored values. It is the one kind of machine that the runtime knows.</summary>
internal abstract partial class BoundMachine
{
    private const int MaxReasonLength = 1_000;

    public abstract Machine Machine { get; }

    public abstract Type CommandType { get; }

    public abstract Type EventType { get; }

    /// <summary>The commands that the machine's type has, or null if it may emit any.</summary>
    public abstract IReadOnlyList<string>? CommandNames { get; }

    /// <summary>The states that the machine has, or null if it names them as it goes.</summary>
    public abstract IReadOnlyList<string>? StateNames { get; }

    /// <summary>The event types that the machine knows, or null if it takes any.</summary>
    public abstract IReadOnlyList<string>? EventTypes { get; }

    /// <param name="machine">The rules.</param>
    /// <param name="policy">A <see cref="Policy{TMode}"/> for the machine's modes, or null.</param>
    public static BoundMachine Of(Machine machine, object? policy = null) => machine.Accept(new Binder(policy));

    public abstract Decided Start();

    /// <summary>Never throws for the machine's faults: those are the outcome <see cref="Outcome.Failed"/>.</summary>
    /// <exception cref="LifecycleException">The machine has no place for the mode.</exception>
    public abstract Decided Decide(Value mode, Value e);

    /// <summary>A mode's context and the events that it accepts. A mode that the machine has no place for accepts none.</summary>
    public abstract (JsonData Context, string[] Accepts) Describe(Value mode);

    public abstract Type CommandTypeOf(string command);

    public abstract object DecodeCommand(Value command);

    public abstract Value EncodeEvent(object e);

    /// <summary>The event by which the machine asks to hear of a failed command, or null. A machine that throws here does not ask.</summary>
    public abstract Value? EventFor(Value command, string reason);

    private static string? Shorten(string? reason) => reason is null ? null : Text.Shorten(reason, MaxReasonLength);

    private static Decided Failure(Exception error) => new(Outcome.Failed, Shorten($"{error.GetType().Name}: {error.Message}"));

    private sealed class Binder(object? policy) : IMachineVisitor<BoundMachine>
    {
        public BoundMachine Visit<TMode, TEvent, TCommand>(Machine<TMode, TEvent, TCommand> machine)
            where TMode : notnull
            where TEvent : notnull
            where TCommand : notnull =>
            policy is null or Policy<TMode>
                ? new Typed<TMode, TEvent, TCommand>(machine, (Policy<TMode>?)policy)
                : throw new ArgumentException($"The policy for {machine.GetType().Name} must be a Policy<{typeof(TMode).Name}>.");
    }

    private sealed partial class Typed<TMode, TEvent, TCommand>(Machine<TMode, TEvent, TCommand> machine, Policy<TMode>? policy) : BoundMachine
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        private readonly IValueCodec<TMode> _modes = ValueCodecs<TMode>.For(machine.GetType());
        private readonly IValueCodec<TEvent> _events = ValueCodecs<TEvent>.For(machine.GetType(), strict: true);
        private readonly IValueCodec<TCommand> _commands = ValueCodecs<TCommand>.For(machine.GetType());

        public override Machine Machine => machine;

        public override Type CommandType => typeof(TCommand);

        public override Type EventType => typeof(TEvent);

        public override IReadOnlyList<string>? CommandNames => _commands.KnownNames;

        public override IReadOnlyList<string>? StateNames => machine.DeclaredStates ?? (machine.HasDefaultNames ? _modes.KnownNames : null);

        public override IReadOnlyList<string>? EventTypes => machine.DeclaredEvents ?? _events.KnownNames;

        public override Decided Start()
        {
            try
            {
                var decided = Encode(machine.Apply(machine.InitialMode, machine.Start()), null);
                return decided with { Outcome = Outcome.Transitioned, Entered = decided.States.All };
            }
            catch (Exception error)
            {
                return Failure(error);
            }
        }

        // The mode is decoded afresh for each event. So a machine that mutates it, or whose mode does not survive
        // storage, behaves the same before and after a restart.
        public override Decided Decide(Value mode, Value e)
        {
            var from = DecodeMode(mode);
            try
            {
                return DecodeEvent(e, out var decoded) ?? Take(machine.Step(from, decoded, policy), mode);
            }
            catch (Exception error)
            {
                return Failure(error);
            }
        }

        public override (JsonData, string[]) Describe(Value mode)
        {
            try
            {
                var decoded = DecodeMode(mode);
                var accepts = machine.IsFinal(decoded) ? []
                    : machine.EventsIn(decoded) ?? (EventTypes ?? []).Where(type => Decide(mode, new(type)).Outcome != Outcome.Ignored);
                return (machine.ContextOf(decoded) ?? mode.Data, [.. accepts]);
            }
            catch (LifecycleException)
            {
                return (machine is Charts.IChart ? Charts.ChartMemory.Read(mode.Data).Context : mode.Data, []);
            }
        }

        public override Type CommandTypeOf(string command) => _commands.TypeOf(command);

        public override object DecodeCommand(Value command) =>
            _commands.TryDecode(command, out var decoded)
                ? decoded
                : throw new InvalidOperationException($"{typeof(TCommand).Name} has no command {Text.Quote(command.Name)} any more.");

        public override Value EncodeEvent(object e) =>
            e is TEvent typed ? _events.Encode(typed) : throw new ArgumentException($"The machine takes events of type {typeof(TEvent).Name}, not {e.GetType().Name}.");

        public override Value? EventFor(Value command, string reason)
        {
            try
            {
                return _commands.TryDecode(command, out var decoded) && machine.TryEventFor(decoded, reason, out var e) ? Store(_events, e) : null;
            }
            catch (Exception)
            {
                return null;
            }
        }

        /// <summary>Encodes a value, and proves that it can be read back: finding out after the commit would be too late.</summary>
        private static Value Store<T>(IValueCodec<T> codec, T value)
        {
            var stored = codec.Encode(value);
            return codec.TryDecode(stored, out var decoded) && (stored.Data.IsEmpty || codec.Encode(decoded).Data == stored.Data)
                ? stored
                : throw new InvalidOperationException(
                    $"{Text.Quote(stored.Name)} cannot be stored, since it does not read back from JSON as it was. Give its properties public setters or constructor parameters.");
        }

        private Decided Take(in Step<TMode, TEvent, TCommand> step, Value from) =>
            step.Handled || step.Outcome == Outcome.Deferred ? Encode(step, from) : new(step.Outcome, Shorten(step.Reason));

        private Decided Encode(in Step<TMode, TEvent, TCommand> step, Value? from)
        {
            ref readonly var decision = ref step.Decision;
            var states = machine.ActiveStates(step.To);
            var commands = decision.Commands.Count == 0 ? [] : new Value[decision.Commands.Count];
            for (var i = 0; i < commands.Length; i++)
            {
                commands[i] = Store(_commands, decision.Commands[i]);
            }

            var deadlines = decision.DeadlineCount == 0 ? [] : new DeadlineChange<Value>[decision.DeadlineCount];
            for (var i = 0; i < deadlines.Length; i++)
            {
                var change = decision.DeadlineAt(i);
                deadlines[i] = new(change.Name, change.Delay, change.Delay is null ? default : Store(_events, change.Event!))
                {
                    State = change.AcrossStates ? null : change.State ?? states.Leaves[0],
                    Adds = change.Adds,
                };
            }

            return new(step.Outcome, Shorten(decision.Note))
            {
                Mode = decision.HasTarget || from is null ? Store(_modes, step.To) : from,
                States = states,
                Entered = decision.Entered ?? (step.LeftAll ? states.All : []),
                Commands = commands,
                Deadlines = deadlines,
                LeftAll = step.LeftAll,
                Ended = machine.IsFinal(step.To),
            };
        }

        /// <summary>Returns what becomes of an event that the machine cannot be shown, or null.</summary>
        private Decided? DecodeEvent(Value e, out TEvent decoded)
        {
            decoded = default!;
            try
            {
                return _events.TryDecode(e, out decoded)
                    ? null
                    : new(Outcome.Ignored, $"The machine has no event {Text.Quote(e.Name)}.{Text.Suggest(e.Name, _events.KnownNames ?? [])}");
            }
            catch (JsonException error)
            {
                return new(Outcome.Rejected, Shorten($"The data does not fit the event {Text.Quote(e.Name)}: {error.Message}"));
            }
        }

        private TMode DecodeMode(Value mode)
        {
            var cause = "it has no such mode";
            try
            {
                if (_modes.TryDecode(mode, out var decoded))
                {
                    machine.ActiveStates(decoded);
                    return decoded;
                }
            }
            catch (Exception error)
            {
                cause = error.Message.TrimEnd('.');
            }

            throw new LifecycleException(
                RefusalCodes.Held, $"The machine cannot take up the stored mode {Text.Quote(mode.Name)}: {cause}.");
        }
    }
}
