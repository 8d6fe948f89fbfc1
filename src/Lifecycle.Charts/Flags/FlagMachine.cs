using Lifecycle.Charts.Flags;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts;

/// <summary>A machine whose mode is a set of flags, several active at once, which relations keep consistent.</summary>
public sealed class FlagMachine : Machine<FlagMode, FlagEvent, ChartCommand>
{
    /// <summary>The built-in multi flag, which <see cref="FlagEvent.Error"/> and a guard that throws activate. The machine carries on.</summary>
    public const string Error = "Error";

    private readonly Dictionary<string, FlagRules> _rules;
    private readonly List<FlagRules> _declared;
    private readonly List<FlagRules> _inCommandOrder = [];
    private readonly bool _declaresError;

    private FlagMachine(List<FlagRules> flags)
    {
        _declaresError = flags.Exists(flag => flag.Name == Error);
        _declared = _declaresError ? flags : [.. flags, new(Error)];
        _rules = _declared.DistinctBy(flag => flag.Name).ToDictionary(flag => flag.Name);
        var problems = new ChartDefinition("flags", Dialect.XState);
        _declared.ForEach(flag => Check(flag, problems));
        _declared.ForEach(flag => Place(flag, [], problems));
        _ = problems.HasErrors ? throw new ChartException(problems.Problems) : 0;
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
    public override Decision<FlagMode, FlagEvent, ChartCommand> Decide(FlagMode mode, FlagEvent e)
    {
        if (e.Flags.FirstOrDefault(flag => !_rules.ContainsKey(flag)) is { } unknown)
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

    internal override StateSet ActiveStates(FlagMode mode) =>
        mode.Active.FirstOrDefault(flag => !_rules.ContainsKey(flag)) is { } unknown ? throw new ArgumentException($"There is no flag {Text.Quote(unknown)}.") : new([.. mode.Active], [.. mode.Active]);

    internal override bool SameStates(FlagMode a, FlagMode b) => a.Active.SequenceEqual(b.Active);

    internal override ActivityOwner OwnerOf(Value command, StateSet states) =>
        new(_declared.Find(flag => flag.Entry.Contains(command.Name) && states.Contains(flag.Name))?.Name, command.Name);

    internal override bool TryEventFor(ChartCommand command, string reason, out FlagEvent e)
    {
        e = FlagEvent.Error($"{command.Name}: {reason}");
        return _declaresError;
    }

    private static string? Veto(FlagRules flag, bool entering, FlagMode mode, FlagEvent e) =>
        (entering ? flag.EntryGuards : flag.ExitGuards).Find(guard => !guard.Test(mode, e)).Name is { } name
            ? $"The guard {Text.Quote(name)} vetoed {(entering ? "entering" : "leaving")} {Text.Quote(flag.Name)}."
            : null;

    private Decision<FlagMode, FlagEvent, ChartCommand> Change(FlagMode before, FlagEvent e, bool withAuto)
    {
        var (mode, commands, entered) = (before, new List<ChartCommand>(), new List<string>());
        if (TryChange(ref mode, e, commands, entered) is { } refusal)
        {
            return Reject(refusal);
        }

        foreach (var auto in _declared.Where(flag => flag.IsAuto && withAuto && mode != before))
        {
            if (!mode.Is(auto.Name) && !mode.Active.Any(flag => _rules[flag].Removes.Contains(auto.Name)))
            {
                TryChange(ref mode, FlagEvent.Add(auto.Name), commands, entered);
            }
        }

        return new(DecisionKind.Transition, mode, new Effects<FlagEvent, ChartCommand>([.. commands], [], [.. entered.Distinct()]));
    }

    /// <summary>Makes one change whole, or returns why not and changes nothing.</summary>
    private string? TryChange(ref FlagMode mode, FlagEvent e, List<ChartCommand> commands, List<string> entered)
    {
        var before = mode;
        var resolution = new FlagResolution(
            _rules, mode, e.Type == FlagEvent.RemoveType ? [] : [.. e.Flags.Distinct()], e.Type == FlagEvent.SetType ? [] : [.. mode.Active.Except(e.Flags)]);
        var (active, entering) = resolution.Resolve();
        var exits = _inCommandOrder.FindAll(flag => before.Is(flag.Name) && !active.Contains(flag.Name));
        var entries = _inCommandOrder.FindAll(flag => entering.Contains(flag.Name));
        var vetoes = exits.Select(flag => Veto(flag, false, before, e)).Concat(entries.Select(flag => Veto(flag, true, before, e)));
        if ((resolution.Refusal() ?? vetoes.FirstOrDefault(veto => veto is not null)) is { } refusal)
        {
            return refusal;
        }

        mode = exits.Aggregate(mode, (next, flag) => next.Tick(flag.Name, 1));
        mode = entries.Aggregate(mode, (next, flag) => next.Tick(flag.Name, before.Is(flag.Name) ? 2 : 1));
        commands.AddRange(exits.SelectMany(flag => flag.Exit).Concat(entries.SelectMany(flag => flag.Entry)).Select(name => new ChartCommand(name, e.Data)));
        entered.AddRange(entries.Select(flag => flag.Name));
        return null;
    }

    private void Check(FlagRules flag, ChartDefinition problems)
    {
        problems.CheckName("a flag's name", flag.Name, 0);
        flag.Removes.RemoveAll(other => other == flag.Name);
        if (_rules[flag.Name] != flag)
        {
            problems.Error(0, $"there are two flags named {Text.Quote(flag.Name)}.");
        }

        foreach (var other in flag.Requires.Concat(flag.Adds).Concat(flag.Removes).Concat(flag.Follows).Where(other => !_rules.ContainsKey(other)))
        {
            problems.Error(0, $"flag {Text.Quote(flag.Name)} names {Text.Quote(other)}, which is no flag.{Text.Suggest(other, _rules.Keys)}");
        }

        foreach (var other in flag.Requires.Intersect(flag.Removes))
        {
            problems.Error(0, $"flag {Text.Quote(flag.Name)} both requires and removes {Text.Quote(other)}, so it can never be active.");
        }
    }

    /// <summary>Puts a flag in the order of commands, behind those that it follows.</summary>
    private void Place(FlagRules flag, List<string> path, ChartDefinition problems)
    {
        if (path.Contains(flag.Name))
        {
            problems.Error(0, $"flags come after one another in a ring: {string.Join(" -> ", path.Append(flag.Name).Select(Text.Quote))}.");
        }
        else if (!_inCommandOrder.Contains(flag))
        {
            flag.Follows.FindAll(_rules.ContainsKey).ForEach(other => Place(_rules[other], [.. path, flag.Name], problems));
            _inCommandOrder.Add(flag);
        }
    }
}
