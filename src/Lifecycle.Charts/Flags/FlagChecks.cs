using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Flags;

/// <summary>Checks the declared flags, and finds the order of their commands.</summary>
/// <param name="rules">The first flag of each name.</param>
internal sealed class FlagChecks(Dictionary<string, FlagRules> rules)
{
    // Only collects the problems, so that they read as a chart's do.
    private readonly ChartDefinition _problems = new("flags", Dialect.XState);
    private readonly List<FlagRules> _inCommandOrder = [];

    /// <summary>Returns the flags in the order of their commands.</summary>
    /// <exception cref="ChartException">A relation names no flag, or the relations contradict themselves.</exception>
    public List<FlagRules> CheckAndOrder(List<FlagRules> declared)
    {
        foreach (var flag in declared)
        {
            CheckName(flag);
            CheckRelations(flag);
        }

        foreach (var flag in declared)
        {
            Place(flag, followers: []);
        }

        if (_problems.HasErrors)
        {
            throw new ChartException(_problems.Problems);
        }

        return _inCommandOrder;
    }

    private void CheckName(FlagRules flag)
    {
        _problems.CheckName("a flag's name", flag.Name, line: 0);
        if (rules[flag.Name] != flag)
        {
            Error($"there are two flags named {Text.Quote(flag.Name)}.");
        }
    }

    private void CheckRelations(FlagRules flag)
    {
        var related = flag.Requires.Concat(flag.Adds).Concat(flag.Removes).Concat(flag.Follows);
        foreach (var unknown in related.Where(other => !rules.ContainsKey(other)))
        {
            Error($"flag {Text.Quote(flag.Name)} names {Text.Quote(unknown)}, which is no flag."
                + Text.Suggest(unknown, rules.Keys));
        }

        foreach (var other in flag.Requires.Intersect(flag.Removes))
        {
            Error($"flag {Text.Quote(flag.Name)} both requires and removes {Text.Quote(other)}, "
                + "so it can never be active.");
        }
    }

    /// <summary>Puts a flag in the order of commands, behind those that it follows.</summary>
    /// <param name="flag">The flag.</param>
    /// <param name="followers">The chain of flags that wait for this one to be placed.</param>
    private void Place(FlagRules flag, List<string> followers)
    {
        if (followers.Contains(flag.Name))
        {
            var ring = string.Join(" -> ", followers.Append(flag.Name).Select(Text.Quote));
            Error($"flags come after one another in a ring: {ring}.");
            return;
        }

        if (_inCommandOrder.Contains(flag))
        {
            return;
        }

        foreach (var earlier in flag.Follows.Where(rules.ContainsKey))
        {
            Place(rules[earlier], [.. followers, flag.Name]);
        }

        _inCommandOrder.Add(flag);
    }

    private void Error(string message) => _problems.Error(line: 0, message);
}
