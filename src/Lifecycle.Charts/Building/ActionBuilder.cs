using Lifecycle.Charts.Building;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;

namespace Lifecycle.Charts;

/// <summary>
/// Lists actions, which are done in the order given. Their functions get the context and the event, and must be pure.
/// </summary>
/// <typeparam name="TContext">The chart's context.</typeparam>
public class ActionBuilder<TContext>
{
    private readonly List<ChartAction> _actions;

    internal ActionBuilder(Blueprint plan, List<ChartAction> actions)
    {
        Plan = plan;
        _actions = actions;
    }

    private protected Blueprint Plan { get; }

    /// <summary>Emits a command.</summary>
    /// <param name="command">Its name.</param>
    /// <param name="data">Gives a value that is serialized as its data.</param>
    public ActionBuilder<TContext> Emit(string command, Func<TContext, ChartEvent, object?>? data = null)
    {
        Plan.Chart.CheckName("a command's name", command, line: 0);
        return Add(ChartAction.Emit(command, AsJson(data)));
    }

    /// <summary>Replaces the context. Return a new value, and leave the old one as it is.</summary>
    public ActionBuilder<TContext> Assign(Func<TContext, ChartEvent, TContext> context) =>
        Add(ChartAction.Assign("assign", macrostep => context((TContext)macrostep.Context!, macrostep.Event)));

    /// <summary>Raises an event, which the chart takes before any from outside.</summary>
    /// <param name="e">Its type.</param>
    /// <param name="data">Gives a value that is serialized as its data.</param>
    public ActionBuilder<TContext> Raise(string e, Func<TContext, ChartEvent, object?>? data = null) =>
        Add(ChartAction.Raise(e, AsJson(data)));

    /// <summary>Refuses the event that set this off. Nothing that it did so far takes effect.</summary>
    public ActionBuilder<TContext> Reject(string reason) => Add(ChartAction.Reject(_ => reason));

    private static Func<Macrostep, JsonData>? AsJson(Func<TContext, ChartEvent, object?>? data)
    {
        if (data is null)
        {
            return null;
        }

        return macrostep => BuiltData.Of(data((TContext)macrostep.Context!, macrostep.Event), macrostep.Edition);
    }

    private ActionBuilder<TContext> Add(ChartAction action)
    {
        _actions.Add(action);
        return this;
    }
}
