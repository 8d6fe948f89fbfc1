using Lifecycle.Charts.Model;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding.Codecs;

namespace Lifecycle.Steps.Binding;

/// <summary>
/// A machine and its policy, working on stored values. It is the one kind of machine that the runtime knows.
/// </summary>
internal abstract class BoundMachine
{
    private const int MaxMoveErrorLength = 500;

    public abstract Machine Machine { get; }

    /// <summary>The edition by whose rules it decides.</summary>
    public abstract Edition Edition { get; }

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
    /// <param name="codecs">Those of the host, if it may have converters.</param>
    public static BoundMachine Of(Machine machine, object? policy = null, ValueCodecs? codecs = null) =>
        machine.Accept(new Binder(policy, codecs ?? ValueCodecs.Default));

    /// <summary>The machine as it decided in an edition, for replaying what that wrote.</summary>
    public abstract BoundMachine InEdition(Edition edition);

    /// <summary>What can be told from the machine's types alone about values that cannot be stored.</summary>
    public abstract IEnumerable<string> FindFaults();

    public abstract Verdict Start();

    /// <summary>Never throws for the machine's faults: those are the outcome <see cref="Outcome.Failed"/>.</summary>
    /// <param name="mode">A mode that these rules made, or that has passed <see cref="MisfitOfMode"/>.</param>
    /// <param name="e">The event.</param>
    /// <exception cref="LifecycleException">The machine has no place for the mode.</exception>
    public abstract Verdict Decide(Value mode, Value e);

    /// <summary>Why the machine cannot take up a stored mode whole, or null if it can.</summary>
    public abstract string? MisfitOfMode(Value mode);

    /// <summary>
    /// A mode's context and the events that it accepts. A mode that the machine has no place for accepts none.
    /// </summary>
    public abstract (JsonData Context, string[] Accepts) Describe(Value mode);

    /// <summary>Whether a mode that fits the machine is final.</summary>
    public abstract bool HasEnded(Value mode);

    /// <summary>
    /// Whether an event's type is one that a chart makes for a delayed rule. A deadline that is given its event by the
    /// machine's author has none of its own: that event is one of the machine's like any other.
    /// </summary>
    public abstract bool IsOnlyForDeadlines(string type);

    public abstract Type CommandTypeOf(string command);

    /// <summary>Decodes a command that <see cref="UpgradeCommand"/> has found to fit.</summary>
    public abstract object DecodeCommand(Value command);

    /// <exception cref="UnstorableException">The event would not reach the machine as it is.</exception>
    public abstract Value EncodeEvent(object e);

    /// <summary>
    /// The event by which the machine asks to hear of a failed command, or null. A machine that throws here does not
    /// ask.
    /// </summary>
    public abstract Value? EventFor(Value command, string reason);

    /// <summary>Brings a stored event up to the machine's version, and checks that it fits.</summary>
    /// <param name="e">The event.</param>
    /// <param name="version">The version that stored it.</param>
    /// <param name="fit">What to hold against it.</param>
    public abstract Upgraded UpgradeEvent(Value e, int version, Fit fit);

    /// <summary>Brings a stored command up to the machine's version, and checks that it fits.</summary>
    public abstract Upgraded UpgradeCommand(Value command, int version);

    public abstract bool AreSameModes(Value a, Value b);

    public abstract bool AreSameEvents(Value a, Value b);

    public abstract bool AreSameCommands(IReadOnlyList<Value> a, IReadOnlyList<Value> b);

    /// <summary>Takes up a lifecycle of an earlier version.</summary>
    /// <param name="from">Where it stands.</param>
    /// <param name="version">The version that it stands in.</param>
    /// <param name="old">That version's rules, if they are known.</param>
    /// <param name="map">For a chart, the state mappings.</param>
    /// <param name="time">The time from which new deadlines count.</param>
    /// <exception cref="LifecycleException">The machine has no place for it.</exception>
    public Standing Adopt(
        Standing from, int version, BoundMachine? old, IReadOnlyDictionary<string, string> map, long time)
    {
        try
        {
            if (Machine is IChart chart)
            {
                return chart.Adopt(from, new(version, (old?.Machine as IChart)?.Definition, map), time, ContextFormat);
            }

            return Move(from, Machine.Upgrade(new(version, from.Mode.Name, from.Mode.Data)), isMigration: true);
        }
        catch (Exception error)
        {
            throw Explained(RefusalCodes.Held, error);
        }
    }

    /// <summary>Puts a lifecycle into a mode. The states that stay active keep their deadlines.</summary>
    /// <exception cref="LifecycleException">The machine has no such mode.</exception>
    public Standing Place(Standing from, string[] states, JsonData context, long time)
    {
        try
        {
            if (Machine is IChart chart)
            {
                return chart.Place(from, states, context, time, ContextFormat);
            }

            return Move(from, new(0, string.Join(StateSet.Separator, states), context), isMigration: false);
        }
        catch (Exception error)
        {
            throw Explained(RefusalCodes.Invalid, error);
        }
    }

    /// <summary>Stores a chart's context.</summary>
    protected abstract ValueFormat ContextFormat { get; }

    /// <param name="from">Where it stands.</param>
    /// <param name="to">The next mode.</param>
    /// <param name="isMigration">
    /// Whether the new state is the old one under another name, and not an operator's choice.
    /// </param>
    protected abstract Standing Move(Standing from, StoredMode to, bool isMigration);

    /// <summary>An exception of a user's code is named by its type. Ours say all in their messages.</summary>
    protected static string Explain(Exception error) =>
        error is UnstorableException ? error.Message : $"{error.GetType().Name}: {error.Message}";

    private static LifecycleException Explained(string code, Exception error)
    {
        var message = error is ArgumentException or System.Text.Json.JsonException ? error.Message : Explain(error);
        return new(code, Text.Shorten(message, MaxMoveErrorLength));
    }

    private sealed class Binder(object? policy, ValueCodecs codecs) : IMachineVisitor<BoundMachine>
    {
        public BoundMachine Visit<TMode, TEvent, TCommand>(Machine<TMode, TEvent, TCommand> machine)
            where TMode : notnull
            where TEvent : notnull
            where TCommand : notnull
        {
            if (policy is not (null or Policy<TMode>))
            {
                throw new ArgumentException(
                    $"The policy for {machine.GetType().Name} must be a Policy<{typeof(TMode).Name}>.");
            }

            return new TypedMachine<TMode, TEvent, TCommand>(machine, (Policy<TMode>?)policy, codecs);
        }
    }
}
