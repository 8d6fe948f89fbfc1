using Lifecycle.Charts.Model;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Policies;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding.Codecs;

namespace Lifecycle.Steps.Binding;

// What other versions and editions of the machine stored, and moves that no decision makes.
internal sealed partial class TypedMachine<TMode, TEvent, TCommand>
{
    private BoundMachine? _firstEdition;
    private ValueFormat? _contextFormat;

    protected override ValueFormat ContextFormat =>
        _contextFormat ??= codecs.FormatFor(typeof(TMode), machine.GetType(), Purpose.Stored);

    public override BoundMachine InEdition(Edition edition)
    {
        if (edition >= Edition)
        {
            return this;
        }

        if (_firstEdition is null)
        {
            var asItWas = (machine as IChart)?.InEdition(edition) ?? machine;
            _firstEdition = Of(asItWas, FirstPolicy(), ValueCodecs.First);
        }

        return _firstEdition;
    }

    public override Upgraded UpgradeEvent(Value e, int version, Fit fit)
    {
        var isEarlier = version < machine.Version;
        return Upgrade(_events, "event", e, fit, isEarlier ? new StoredEvent(version, e.Name, e.Data) : null);
    }

    public override Upgraded UpgradeCommand(Value command, int version)
    {
        var isEarlier = version < machine.Version;
        var old = isEarlier ? new StoredCommand(version, command.Name, command.Data) : null;
        return Upgrade(_commands, "command", command, Fit.Stored, old);
    }

    protected override Standing Move(Standing from, StoredMode to, bool isMigration)
    {
        var fit = isMigration ? Fit.Upgraded : Fit.Given;
        var mode = to.Replacement is { } given ? (TMode)given : Decode(to, fit);
        var states = machine.ActiveStates(mode);

        // A migration takes a mode's one state to the new mode's, so that its deadlines follow.
        var renamed = isMigration && from.States.All.Length == 1 && states.All is [var only] ? only : null;
        var names = from.States.All.ToDictionary(state => state, state => renamed ?? state);
        return from.MoveTo(_modes.Encode(mode), states, from.DeadlinesIn(states, names), names, machine.IsFinal(mode));
    }

    private TMode Decode(StoredMode stored, Fit fit)
    {
        try
        {
            if (_modes.TryDecode(new(stored.Name, stored.Data), fit, out var mode))
            {
                return mode;
            }
        }
        catch (System.Text.Json.JsonException error)
        {
            throw new ArgumentException($"The data does not fit the mode {Text.Quote(stored.Name)}. {error.Message}");
        }

        var suggestion = Text.Suggest(stored.Name, _modes.KnownNames ?? []);
        throw new ArgumentException($"It has no mode {Text.Quote(stored.Name)}.{suggestion}");
    }

    /// <param name="codec">The codec of its kind.</param>
    /// <param name="kind">What it is, for the message.</param>
    /// <param name="stored">The value.</param>
    /// <param name="fit">What to hold against it.</param>
    /// <param name="old">What the machine's upgrade gets, or null if the value is of the present version.</param>
    private Upgraded Upgrade<T>(IValueCodec<T> codec, string kind, Value stored, Fit fit, IStoredValue? old)
    {
        string? cause;
        try
        {
            var upgraded = Ask(old);
            if (upgraded is { IsDropped: true })
            {
                return new(stored, IsDropped: true);
            }

            var value = upgraded switch
            {
                null => stored,
                { Replacement: { } replacement } => codec.Encode((T)replacement),
                _ => new(upgraded.Name, upgraded.Data),
            };
            var isStoredByOthers = old is not null && fit == Fit.Stored;
            cause = codec.MisfitOf(value, isStoredByOthers ? Fit.Upgraded : fit, out _);
            if (cause is null)
            {
                return new(value);
            }
        }
        catch (Exception error)
        {
            cause = $"Its upgrade failed. {Explain(error).TrimEnd('.')}.";
        }

        var hook = kind == "event" ? nameof(machine.UpgradeEvent) : nameof(machine.UpgradeCommand);
        var remedy = $"Map it in {hook}, under a higher Version.";
        return new(stored, Shorten($"{Upgraded.MisfitOpening} the {kind} {Text.Quote(stored.Name)}. {cause} {remedy}"));
    }

    private IStoredValue? Ask(IStoredValue? old) => old switch
    {
        StoredEvent e => machine.UpgradeEvent(e),
        StoredCommand command => machine.UpgradeCommand(command),
        _ => null,
    };

    /// <summary>The policy as the first edition asked it, when a table knew only the default names of states.</summary>
    private Policy<TMode>? FirstPolicy()
    {
        if (policy is null)
        {
            return null;
        }

        Func<TMode, string> defaultName = Names<TMode>.Of;
        return Policy<TMode>.From((from, to) => StateNaming<TMode>.Check(policy, defaultName, from, to));
    }
}
