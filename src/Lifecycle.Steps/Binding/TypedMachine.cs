using System.Text.Json;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding.Codecs;

namespace Lifecycle.Steps.Binding;

/// <summary>Decodes stored values into a machine's own types, asks it, and encodes what it decides.</summary>
internal sealed partial class TypedMachine<TMode, TEvent, TCommand>(
    Machine<TMode, TEvent, TCommand> machine, Policy<TMode>? policy, ValueCodecs codecs) : BoundMachine
    where TMode : notnull
    where TEvent : notnull
    where TCommand : notnull
{
    private const int MaxReasonLength = 1_000;

    // It also covers the delays of a file's earlier versions, whose events a wildcard would take.
    private const string FileDelayPrefix = "xstate.after.";

    private readonly IValueCodec<TMode> _modes = codecs.For<TMode>(machine.GetType());
    private readonly IValueCodec<TEvent> _events = codecs.ForEvents<TEvent>(machine.GetType());
    private readonly IValueCodec<TCommand> _commands = codecs.For<TCommand>(machine.GetType());

    private readonly HashSet<string>? _delayTypes = (machine as IChart)?.Definition.States
        .SelectMany(state => state.Timers, (_, timer) => timer.Type)
        .ToHashSet();

    public override Machine Machine => machine;

    public override Edition Edition { get; } = (machine as IChart)?.Edition ?? codecs.Edition;

    public override Type CommandType => typeof(TCommand);

    public override Type EventType => typeof(TEvent);

    public override IReadOnlyList<string>? CommandNames => _commands.KnownNames;

    public override IReadOnlyList<string>? StateNames =>
        machine.DeclaredStates ?? (machine.HasDefaultNames ? _modes.KnownNames : null);

    public override IReadOnlyList<string>? EventTypes => machine.DeclaredEvents ?? _events.KnownNames;

    public override IEnumerable<string> FindFaults() =>
        _modes.FindFaults().Concat(_events.FindFaults()).Concat(_commands.FindFaults()).Distinct();

    public override Verdict Start()
    {
        try
        {
            var verdict = Encode(machine.Apply(machine.InitialMode, machine.Start()), null);
            return verdict with { Outcome = Outcome.Transitioned, Entered = verdict.States.All };
        }
        catch (Exception error)
        {
            return new(Outcome.Failed, Shorten(Explain(error)));
        }
    }

    // The mode is decoded afresh for each event, so a machine that mutates it behaves the same after a restart.
    public override Verdict Decide(Value mode, Value e)
    {
        if (MisfitOfMode(mode, Fit.Unchecked, out var from) is { } misfit)
        {
            throw new LifecycleException(RefusalCodes.Held, misfit);
        }

        try
        {
            if (DecodeEvent(e, out var decoded) is { } unread)
            {
                return unread;
            }

            var step = machine.Step(from, decoded, policy);
            var isKept = step.Handled || step.Outcome == Outcome.Deferred;
            return isKept ? Encode(step, mode) : new(step.Outcome, Shorten(step.Reason));
        }
        catch (Exception error)
        {
            return new(Outcome.Failed, Shorten(Explain(error)));
        }
    }

    public override string? MisfitOfMode(Value mode) => MisfitOfMode(mode, Fit.Stored, out _);

    public override (JsonData, string[]) Describe(Value mode)
    {
        var context = machine is IChart ? ChartMemory.Read(mode.Data).Context : mode.Data;
        if (MisfitOfMode(mode, Fit.Stored, out var decoded) is not null || machine.IsFinal(decoded))
        {
            return (context, []);
        }

        var accepts = machine.EventsIn(decoded)
            ?? (EventTypes ?? []).Where(type => Decide(mode, new(type)).Outcome != Outcome.Ignored);
        return (context, [.. accepts]);
    }

    public override bool HasEnded(Value mode) =>
        MisfitOfMode(mode, Fit.Unchecked, out var decoded) is null && machine.IsFinal(decoded);

    public override bool IsOnlyForDeadlines(string type) =>
        _delayTypes is not null
        && (_delayTypes.Contains(type) || type.StartsWith(FileDelayPrefix, StringComparison.Ordinal));

    public override Type CommandTypeOf(string command) => _commands.TypeOf(command);

    public override object DecodeCommand(Value command)
    {
        if (!_commands.TryDecode(command, Fit.Unchecked, out var decoded))
        {
            throw new InvalidOperationException($"{typeof(TCommand).Name} has no command {Text.Quote(command.Name)}.");
        }

        return decoded;
    }

    public override Value EncodeEvent(object e)
    {
        if (e is not TEvent typed)
        {
            throw new ArgumentException(
                $"The machine takes events of type {typeof(TEvent).Name}, not {e.GetType().Name}.");
        }

        return _events.Encode(typed);
    }

    public override Value? EventFor(Value command, string reason)
    {
        try
        {
            if (_commands.TryDecode(command, Fit.Unchecked, out var decoded)
                && machine.TryEventFor(decoded, reason, out var e))
            {
                return _events.Encode(e);
            }

            return null;
        }
        catch (Exception)
        {
            return null;
        }
    }

    public override bool AreSameModes(Value a, Value b) => _modes.AreSame(a, b);

    public override bool AreSameEvents(Value a, Value b) => _events.AreSame(a, b);

    public override bool AreSameCommands(IReadOnlyList<Value> a, IReadOnlyList<Value> b) =>
        a.Count == b.Count && a.Zip(b).All(pair => AreSameCommands(pair.First, pair.Second));

    private static string? Shorten(string? reason) => reason is null ? null : Text.Shorten(reason, MaxReasonLength);

    private bool AreSameCommands(Value a, Value b) =>
        _commands.AreSame(a, b)
        || (machine is IChart && _commands.AreSame(ActivityTokens.Without(a), ActivityTokens.Without(b)));

    /// <param name="step">The step.</param>
    /// <param name="from">The mode before it, or null at the start.</param>
    private Verdict Encode(in Step<TMode, TEvent, TCommand> step, Value? from)
    {
        ref readonly var decision = ref step.Decision;
        var states = machine.ActiveStates(step.To);
        var commands = decision.Commands.Count == 0 ? [] : new Value[decision.Commands.Count];
        for (var i = 0; i < commands.Length; i++)
        {
            commands[i] = _commands.Encode(decision.Commands[i]);
        }

        var deadlines = decision.DeadlineCount == 0 ? [] : new DeadlineChange<Value>[decision.DeadlineCount];
        for (var i = 0; i < deadlines.Length; i++)
        {
            deadlines[i] = Encode(decision.DeadlineAt(i), states);
        }

        return new(step.Outcome, Shorten(decision.Note))
        {
            Mode = decision.HasTarget || from is null ? _modes.Encode(step.To) : from,
            States = states,
            Entered = decision.Entered ?? (step.LeftAll ? states.All : []),
            Commands = commands,
            Deadlines = deadlines,
            LeftAll = step.LeftAll,
            Ended = machine.IsFinal(step.To),
        };
    }

    /// <summary>
    /// A deadline that names no state, and does not last across states, belongs to the one it is set in.
    /// </summary>
    private DeadlineChange<Value> Encode(DeadlineChange<TEvent> change, StateSet states)
    {
        var e = change.Delay is null ? default : _events.Encode(change.Event!);
        return new(change.Name, change.Delay, e)
        {
            State = change.AcrossStates ? null : change.State ?? states.Leaves[0],
            Adds = change.Adds,
            TakesName = change.TakesName,
        };
    }

    /// <summary>Returns what becomes of an event that the machine cannot be shown, or null.</summary>
    private Verdict? DecodeEvent(Value e, out TEvent decoded)
    {
        decoded = default!;
        try
        {
            var isKnown = _events.TryDecode(e, Fit.Unchecked, out decoded);
            return isKnown ? null : Verdict.Unknown(e, _events.KnownNames ?? []);
        }
        catch (Exception error) when (error is JsonException || NamesNoDerivedType(error))
        {
            return Verdict.Unfit(e, Text.Shorten(error.Message, MaxReasonLength));
        }
    }

    // Data for an abstract member that does not say which record it is. The first edition could read no such member at
    // all.
    private bool NamesNoDerivedType(Exception error) =>
        codecs.Edition != Edition.First
        && error is NotSupportedException
        && error.Message.Contains("discriminator", StringComparison.Ordinal);

    private string? MisfitOfMode(Value mode, Fit fit, out TMode decoded)
    {
        var cause = _modes.MisfitOf(mode, fit, out decoded);
        try
        {
            if (cause is null)
            {
                machine.ActiveStates(decoded);
                return null;
            }
        }
        catch (Exception error)
        {
            cause = Remedies.Describe(error);
        }

        return Shorten($"The machine cannot take up the stored mode {Text.Quote(mode.Name)}. {cause}");
    }
}
