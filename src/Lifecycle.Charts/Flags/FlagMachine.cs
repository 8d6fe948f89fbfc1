using Lifecycle.Charts.Flags;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts;

/// <summary>A machine whose mode is a set of flags, several active at once, which relations keep consistent.</summary>
public sealed class FlagMachine : Machine<FlagMode, FlagEvent, ChartCommand>
{
    /// <summary>
    /// The built-in multi flag, which <see cref="FlagEvent.Error"/> and a guard that throws activate.
    /// The machine carries on.
    /// </summary>
    public const string Error = "Error";

    private readonly Dictionary<string, FlagRules> _rules;
    private readonly List<FlagRules> _declared;
    private readonly List<FlagRules> _inCommandOrder;
    private readonly bool _declaresError;

    private FlagMachine(List<FlagRules> flags)
    {
        _declaresError = flags.Exists(flag => flag.Name == Error);
        _declared = _declaresError ? flags : [.. flags, new(Error)];
        _rules = _declared.DistinctBy(flag => flag.Name).ToDictionary(flag => flag.Name);
        foreach (var flag in _declared)
        {
            // A flag does not remove itself, so the flags of a group may all name the whole group.
            flag.Removes.RemoveAll(other => other == flag.Name);
        }

        _inCommandOrder = new FlagChecks(_rules).CheckAndOrder(_declared);
    }

    /// <summary>The flags, in the order declared.</summary>
    public IReadOnlyList<string> Flags => _declared.ConvertAll(flag => flag.Name);

    /// <summary>No flag is active.</summary>
    public override FlagMode InitialMode => default;

    internal override IReadOnlyList<string> DeclaredStates => Flags;

    /// <summary>Makes a flag machine.</summary>
    /// <exception cref="ChartException">A relation names no flag, or the relations contradict themselves.</exception>
    public static FlagMachine Build(Action<FlagBuilder> declare)
    {
        ArgumentNullException.ThrowIfNull(declare);
        var builder = new FlagBuilder();
        declare(builder);
        return new(builder.Flags);
    }

    /// <inheritdoc/>
    /// <exception cref="ArgumentException">A flag that this machine lacks is active in the mode.</exception>
    public override Decision<FlagMode, FlagEvent, ChartCommand> Decide(FlagMode mode, FlagEvent e)
    {
        RequireOwn(mode);
        if (FirstUnknown(e.Flags) is { } unknown)
        {
            return Reject($"There is no flag {Text.Quote(unknown)}.{Text.Suggest(unknown, _rules.Keys)}");
        }

        try
        {
            return Change(mode, e, withAuto: true);
        }
        catch (Exception error) when (!e.Flags.Contains(Error))
        {
            // The guard that threw may be an auto flag's, which would throw again.
            return Change(mode, FlagEvent.Error(error.Message), withAuto: false);
        }
    }

    internal override void RequireOwn(FlagMode mode)
    {
        if (FirstUnknown(mode.Active) is { } unknown)
        {
            throw new ArgumentException(
                $"The flag {Text.Quote(unknown)} is active in the mode, and this machine has no such flag."
                + $"{Text.Suggest(unknown, _rules.Keys)} Declare it, or remove it with the machine that has it first.",
                nameof(mode));
        }
    }

    internal override StateSet ActiveStates(FlagMode mode)
    {
        var active = mode.Active;
        if (FirstUnknown(active) is { } unknown)
        {
            throw new ArgumentException($"There is no flag {Text.Quote(unknown)}.");
        }

        return new([.. active], [.. active]);
    }

    internal override bool SameStates(FlagMode a, FlagMode b) => a.Active.SequenceEqual(b.Active);

    internal override ActivityOwner OwnerOf(Value command, StateSet states)
    {
        var owner = _declared.Find(flag => flag.Entry.Contains(command.Name) && states.Contains(flag.Name));
        return new(owner?.Name, command.Name);
    }

    internal override bool TryEventFor(ChartCommand command, string reason, out FlagEvent e)
    {
        e = FlagEvent.Error($"{command.Name}: {reason}");
        return _declaresError;
    }

    private string? FirstUnknown(IReadOnlyList<string> flags) =>
        flags.FirstOrDefault(flag => !_rules.ContainsKey(flag));

    private Decision<FlagMode, FlagEvent, ChartCommand> Change(FlagMode before, FlagEvent e, bool withAuto)
    {
        var change = new FlagChange(_rules, _inCommandOrder, before);
        var refusal = change.TryApply(e);
        if (refusal is not null)
        {
            return Reject(refusal);
        }

        if (withAuto && change.Mode != before)
        {
            change.TryAutoFlags(_declared);
        }

        return new(DecisionKind.Transition, change.Mode, change.ToEffects());
    }
}
