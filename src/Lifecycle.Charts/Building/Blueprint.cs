using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Building;

/// <summary>
/// A chart while the builder describes it. Names of states are looked up at the end, when all are known.
/// </summary>
internal sealed class Blueprint(ChartDefinition chart)
{
    private const int MaxListedMatches = 5;

    private readonly Queue<Action> _lookups = [];

    public ChartDefinition Chart => chart;

    public static ChartDefinition Build<TContext>(string name, Action<StateBuilder<TContext>> define)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentNullException.ThrowIfNull(define);

        var plan = new Blueprint(new ChartDefinition(name, Dialect.XState) { Name = name });
        define(new StateBuilder<TContext>(plan, plan.Chart.Root));
        plan.RunLookups();
        plan.TargetReenteredSources();
        return plan.Chart.Finish();
    }

    /// <summary>Has a state's name looked up at the end. A name that fits none, or several, is an error.</summary>
    /// <param name="from">The state in which the name is written.</param>
    /// <param name="name">The name.</param>
    /// <param name="found">Gets the state.</param>
    /// <param name="missing">Is called if there is an error.</param>
    public void Resolve(StateNode from, string name, Action<StateNode> found, Action? missing = null) =>
        _lookups.Enqueue(() => LookUp(from, name, found, missing));

    /// <summary>A lookup may describe more rules, and so add more lookups.</summary>
    private void RunLookups()
    {
        while (_lookups.TryDequeue(out var lookup))
        {
            lookup();
        }
    }

    /// <summary>A rule that reenters and names no target goes to its own source.</summary>
    private void TargetReenteredSources()
    {
        var rules = chart.States.Prepend(chart.Root).SelectMany(state => state.Transitions);
        foreach (var rule in rules)
        {
            if (rule.Reenters && !rule.HasTargets)
            {
                rule.Targets.Add(rule.Source);
            }
        }
    }

    private void LookUp(StateNode from, string name, Action<StateNode> found, Action? missing)
    {
        var matches = Matches(from, name);
        if (matches is [var only])
        {
            found(only);
            return;
        }

        if (missing is not null)
        {
            missing();
        }

        chart.Error(line: 0, $"{from.Title} names {Text.Quote(name)}, {WhyUnresolved(name, matches)}");
    }

    /// <summary>The nearest state of a name, looking outwards. Failing that, all whose paths end in it.</summary>
    private List<StateNode> Matches(StateNode from, string name)
    {
        foreach (var scope in from.SelfAndAncestors)
        {
            var path = scope.IsRoot ? name : $"{scope.Name}.{name}";
            if (chart.Find(path) is { } near)
            {
                return [near];
            }
        }

        return chart.States.FindAll(state => state.Name.EndsWith($".{name}", StringComparison.Ordinal));
    }

    private string WhyUnresolved(string name, List<StateNode> matches)
    {
        if (matches.Count == 0)
        {
            var keysAndPaths = chart.States.Select(state => state.Key).Concat(chart.StateNames);
            return $"which is no state.{chart.Suggest(name, keysAndPaths)}";
        }

        var paths = matches.Take(MaxListedMatches).Select(state => Text.Quote(state.Name));
        return $"which could be {string.Join(" or ", paths)}. Write its path.";
    }
}
