using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Flags;

/// <summary>Builds up one decision of a flag machine: the event's own change, and then the auto flags'.</summary>
/// <param name="rules">Every flag's rules.</param>
/// <param name="inCommandOrder">The same, in the order of their commands.</param>
/// <param name="start">The mode before.</param>
internal sealed class FlagChange(Dictionary<string, FlagRules> rules, List<FlagRules> inCommandOrder, FlagMode start)
{
    private readonly List<ChartCommand> _commands = [];
    private readonly List<string> _entered = [];

    public FlagMode Mode { get; private set; } = start;

    public Effects<FlagEvent, ChartCommand> ToEffects() => new([.. _commands], [], [.. _entered.Distinct()]);

    /// <summary>Makes an event's change whole, or returns why not and changes nothing.</summary>
    public string? TryApply(FlagEvent e)
    {
        var before = Mode;
        List<string> asked = e.Type == FlagEvent.RemoveType ? [] : [.. e.Flags.Distinct()];
        List<string> kept = e.Type == FlagEvent.SetType ? [] : [.. before.Active.Except(e.Flags)];
        var resolution = new FlagResolution(rules, before, asked, kept);
        var (active, entering) = resolution.Resolve();
        if (resolution.Refusal() is { } refusal)
        {
            return refusal;
        }

        var exits = inCommandOrder.FindAll(flag => before.Is(flag.Name) && !active.Contains(flag.Name));
        var entries = inCommandOrder.FindAll(flag => entering.Contains(flag.Name));
        if (FindVeto(exits, entries, e) is { } veto)
        {
            return veto;
        }

        foreach (var flag in exits)
        {
            Leave(flag, e.Data);
        }

        foreach (var flag in entries)
        {
            Enter(flag, e.Data);
        }

        return null;
    }

    /// <summary>Tries once each auto flag that is neither active nor kept out. A refusal is no error.</summary>
    /// <param name="declared">All flags, in the order in which to try them.</param>
    public void TryAutoFlags(List<FlagRules> declared)
    {
        foreach (var flag in declared)
        {
            if (flag.IsAuto && !Mode.Is(flag.Name) && !IsKeptOut(flag))
            {
                TryApply(FlagEvent.Add(flag.Name));
            }
        }
    }

    private bool IsKeptOut(FlagRules flag) => Mode.Active.Any(active => rules[active].Removes.Contains(flag.Name));

    private string? FindVeto(List<FlagRules> exits, List<FlagRules> entries, FlagEvent e)
    {
        foreach (var flag in exits)
        {
            if (FirstRefusing(flag.ExitGuards, e) is { } guard)
            {
                return $"The guard {Text.Quote(guard)} vetoed leaving {Text.Quote(flag.Name)}.";
            }
        }

        foreach (var flag in entries)
        {
            if (FirstRefusing(flag.EntryGuards, e) is { } guard)
            {
                return $"The guard {Text.Quote(guard)} vetoed entering {Text.Quote(flag.Name)}.";
            }
        }

        return null;
    }

    /// <summary>The name of the first guard that says no.</summary>
    private string? FirstRefusing(List<(string Name, Func<FlagMode, FlagEvent, bool> Test)> guards, FlagEvent e)
    {
        foreach (var (name, test) in guards)
        {
            if (!test(Mode, e))
            {
                return name;
            }
        }

        return null;
    }

    private void Leave(FlagRules flag, JsonData data)
    {
        Mode = Mode.Tick(flag.Name, by: 1);
        Emit(flag.Exit, data);
    }

    private void Enter(FlagRules flag, JsonData data)
    {
        // A multi flag that is entered again counts twice, so that its counter stays odd.
        var isReentered = Mode.Is(flag.Name);
        Mode = Mode.Tick(flag.Name, by: isReentered ? 2 : 1);
        Emit(flag.Entry, data);
        _entered.Add(flag.Name);
    }

    private void Emit(List<string> commands, JsonData data)
    {
        foreach (var name in commands)
        {
            _commands.Add(new(name, data));
        }
    }
}
