using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Building;

/// <summary>A chart while the builder describes it. Names of states are looked up at the end, when all are known.</summary>
internal sealed class Blueprint(ChartDefinition chart)
{
    private readonly Queue<Action> _lookups = [];

    public ChartDefinition Chart => chart;

    public static ChartDefinition Build<TContext>(string name, Action<StateBuilder<TContext>> define)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentNullException.ThrowIfNull(define);
        var plan = new Blueprint(new(name, Dialect.XState) { Name = name });
        define(new(plan, plan.Chart.Root));
        while (plan._lookups.TryDequeue(out var lookup))
        {
            lookup();
        }

        foreach (var rule in plan.Chart.States.Prepend(plan.Chart.Root).SelectMany(state => state.Transitions).Where(t => t is { Reenters: true, Targets: [] }))
        {
            rule.Targets.Add(rule.Source);
        }

        return plan.Chart.Finish();
    }

    public void Resolve(StateNode from, string name, Action<StateNode> found, Action? missing = null) => _lookups.Enqueue(() =>
    {
        var near = from.SelfAndAncestors.Select(scope => chart.Find(scope.Parent is null ? name : $"{scope.Name}.{name}")).FirstOrDefault(state => state is not null);
        var matches = near is not null ? [near] : chart.States.FindAll(state => state.Name.EndsWith($".{name}", StringComparison.Ordinal));
        if (matches is [var only])
        {
            found(only);
            return;
        }

        missing?.Invoke();
        chart.Error(0, matches.Count == 0
            ? $"{from.Title} names {Text.Quote(name)}, which is no state.{chart.Suggest(name, chart.States.Select(state => state.Key).Concat(chart.StateNames))}"
            : $"{from.Title} names {Text.Quote(name)}, which could be {string.Join(" or ", matches.Take(5).Select(state => Text.Quote(state.Name)))}. Write its path.");
    });
}
