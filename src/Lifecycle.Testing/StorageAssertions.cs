using System.Text.Json.Serialization;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Binding.Codecs;

namespace Lifecycle.Testing;

/// <summary>Finds, with no silo, the values that a silo would not store.</summary>
public static class StorageAssertions
{
    /// <summary>
    /// Checks the machine's types as a silo does at its start. Then it walks over the modes that some events lead to,
    /// and checks every event, mode, command and deadline on the way as a silo does before it commits them.
    /// </summary>
    /// <param name="machine">The machine.</param>
    /// <param name="events">
    /// The events to try, in every order. With none, only the types and the start are checked.
    /// </param>
    /// <param name="converters">The JSON converters that the host adds.</param>
    /// <param name="maxModes">Where the walk stops, since a mode with a counter has no end of values.</param>
    /// <exception cref="MachineAssertionException">Something would not come back from storage as it is.</exception>
    public static void ShouldBeStorable<TMode, TEvent, TCommand>(
        this Machine<TMode, TEvent, TCommand> machine,
        IEnumerable<TEvent>? events = null,
        IEnumerable<JsonConverter>? converters = null,
        int maxModes = 1_000)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        ArgumentNullException.ThrowIfNull(machine);
        var codecs = ValueCodecs.With(converters ?? []);
        var faults = BoundMachine.Of(machine, null, codecs).FindFaults().ToList();
        if (faults.Count > 0)
        {
            throw new MachineAssertionException(
                $"The machine's types cannot be stored whole.\n{string.Join('\n', faults)}");
        }

        TEvent[] sent = [.. events ?? []];
        var check = new Check<TMode, TEvent, TCommand>(codecs, machine.GetType());
        foreach (var e in sent)
        {
            if (!check.Stores(e))
            {
                throw new MachineAssertionException(check.Fault!);
            }
        }

        var found = machine.Explore(sent, check.Stores, maxModes: maxModes);
        if (found.Counterexample is not { } way)
        {
            return;
        }

        // With no fault of storage, the walk ended because the machine threw.
        if (check.Fault is null)
        {
            throw new MachineAssertionException(found.ToString());
        }

        var when = way is [] ? "At the start" : $"After {string.Join(", ", way)}";
        throw new MachineAssertionException($"{when}: {check.Fault}");
    }

    /// <summary>Tries to encode values. It keeps why one failed, since a walk's invariant can only say no.</summary>
    private sealed class Check<TMode, TEvent, TCommand>(ValueCodecs codecs, Type machine)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        public string? Fault { get; private set; }

        public bool Stores(TEvent e) => Stores(codecs.ForEvents<TEvent>(machine), e);

        public bool Stores(Step<TMode, TEvent, TCommand> step) =>
            Stores(codecs.For<TMode>(machine), step.To)
            && step.Commands.All(command => Stores(codecs.For<TCommand>(machine), command))
            && step.Deadlines.All(change => change.Delay is null || Stores(change.Event!));

        private bool Stores<T>(IValueCodec<T> codec, T value)
        {
            try
            {
                codec.Encode(value);
                return true;
            }
            catch (UnstorableException error)
            {
                Fault = error.Message;
                return false;
            }
        }
    }
}
