using Lifecycle.Charts.Building;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Deadlines;

namespace Lifecycle.Charts;

/// <summary>
/// Describes a state, or at the top the chart itself, whose rules then hold in every state.
/// The first child is the initial one. Rules for one event are tried in the order given, innermost state first.
/// </summary>
/// <typeparam name="TContext">The chart's context.</typeparam>
public sealed class StateBuilder<TContext>
{
    private readonly Blueprint _plan;
    private readonly StateNode _state;

    internal StateBuilder(Blueprint plan, StateNode state) => (_plan, _state) = (plan, state);

    /// <summary>Adds a child state, which may have children of its own.</summary>
    public StateBuilder<TContext> State(string name, Action<StateBuilder<TContext>>? define = null) => Add(name, StateKind.Plain, define);

    /// <summary>Adds a child state whose own children are all active at once, as its regions.</summary>
    public StateBuilder<TContext> Parallel(string name, Action<StateBuilder<TContext>> define) => Add(name, StateKind.Parallel, define);

    /// <summary>Adds a child state that completes this one. At the top, it ends the lifecycle.</summary>
    public StateBuilder<TContext> Final(string name, Action<StateBuilder<TContext>>? define = null) => Add(name, StateKind.Final, define);

    /// <summary>Adds a target that leads back to where this state was when it was last left.</summary>
    /// <param name="name">The target's name.</param>
    /// <param name="deep">Whether to restore all levels, and not only the child.</param>
    public StateBuilder<TContext> History(string name, bool deep = false) => Add(name, deep ? StateKind.DeepHistory : StateKind.ShallowHistory, null);

    /// <summary>Adds actions for when the state is entered.</summary>
    public StateBuilder<TContext> Entry(Action<ActionBuilder<TContext>> define) => Act(_state.Entry, define);

    /// <summary>Adds actions for when the state is left.</summary>
    public StateBuilder<TContext> Exit(Action<ActionBuilder<TContext>> define) => Act(_state.Exit, define);

    /// <summary>Adds a rule that goes to a state on an event.</summary>
    public StateBuilder<TContext> On(string e, string target) => On([e], rule => rule.To(target));

    /// <summary>Adds a rule for an event, or for <c>a.*</c> or <c>*</c>. A wildcard never takes the chart's own deadlines and completions.</summary>
    public StateBuilder<TContext> On(string e, Action<RuleBuilder<TContext>> define) => On([e], define);

    /// <summary>Adds one rule for several events.</summary>
    public StateBuilder<TContext> On(IEnumerable<string> events, Action<RuleBuilder<TContext>> define)
    {
        foreach (var e in events)
        {
            _plan.Chart.CheckName("an event's type", e, 0);
            Rule(new(_state, 0) { Events = [EventPattern.Parse(e)] }, define);
        }

        return this;
    }

    /// <summary>Adds the same rules to several states, wherever they are in the chart.</summary>
    public StateBuilder<TContext> In(IEnumerable<string> states, Action<StateBuilder<TContext>> define)
    {
        foreach (var name in states)
        {
            _plan.Resolve(_state, name, state => define(new(_plan, state)));
        }

        return this;
    }

    /// <summary>Adds a rule that needs no event, and is taken as soon as its guard holds. A state with only these is a choice.</summary>
    public StateBuilder<TContext> Always(Action<RuleBuilder<TContext>> define) => Rule(new(_state, 0) { Trigger = "" }, define);

    /// <summary>Adds a rule for when the state has been active for so long.</summary>
    public StateBuilder<TContext> After(TimeSpan delay, Action<RuleBuilder<TContext>> define)
    {
        DeadlineRules.RequireInRange(delay);
        return Delayed(Durations.Format(delay), _ => delay, define);
    }

    /// <summary>Adds a rule for after a delay that is worked out on entry.</summary>
    /// <param name="name">Names the delay in journals and diagrams.</param>
    /// <param name="delay">Gives it from the context.</param>
    /// <param name="define">The rule.</param>
    public StateBuilder<TContext> After(string name, Func<TContext, TimeSpan> delay, Action<RuleBuilder<TContext>> define) =>
        Delayed(name, step => delay((TContext)step.Context!), define);

    /// <summary>Adds a rule for when the state completes: a final child is entered, or every region has completed.</summary>
    public StateBuilder<TContext> OnDone(Action<RuleBuilder<TContext>> define) => Own(_state.DoneEvent, "done", define);

    /// <summary>Keeps these events for later while this state is active and has no rule for them.</summary>
    public StateBuilder<TContext> Defer(params IEnumerable<string> events)
    {
        _state.Defers.AddRange(events.Select(EventPattern.Parse));
        return this;
    }

    /// <summary>Has a connector do some work while the state is active: entry emits <c>work.start</c>, and exit <c>work.cancel</c>.</summary>
    /// <param name="work">The work's name.</param>
    /// <param name="done">The rule for its result, which is the event's data.</param>
    /// <param name="failed">The rule for its failure.</param>
    /// <param name="input">Gives its input from the context.</param>
    public StateBuilder<TContext> Activity(
        string work, Action<RuleBuilder<TContext>>? done = null, Action<RuleBuilder<TContext>>? failed = null, Func<TContext, object?>? input = null)
    {
        _plan.Chart.CheckName("an activity's name", $"{work}.cancel", 0);
        var id = $"{work}.{_state.Name}";
        var activity = new Activity(id, work, $"done.activity.{id}", $"error.activity.{id}");
        activity.AddTo(_plan.Chart, _state, input is null ? null : step => BuiltData.Of(input((TContext)step.Context!), step.Edition));
        _ = done is null ? this : Own(activity.DoneEvent, $"{work} done", done);
        return failed is null ? this : Own(activity.ErrorEvent, $"{work} failed", failed);
    }

    private StateBuilder<TContext> Delayed(string name, Func<Macrostep, TimeSpan> delay, Action<RuleBuilder<TContext>> define)
    {
        // Several guarded rules may share one deadline.
        var type = $"after.{name}.{_state.Name}".TrimEnd('.');
        if (!_plan.Chart.ShieldedEvents.Contains(type))
        {
            _state.AddTimer(name, type, delay);
        }

        return Own(type, $"after {name}", define);
    }

    private StateBuilder<TContext> Own(string type, string trigger, Action<RuleBuilder<TContext>> define)
    {
        _plan.Chart.ShieldedEvents.Add(type);
        return Rule(new(_state, 0) { Events = [EventPattern.Exactly(type)], Trigger = trigger }, define);
    }

    private StateBuilder<TContext> Add(string name, StateKind kind, Action<StateBuilder<TContext>>? define)
    {
        var state = _plan.Chart.AddState(_state, name, kind, 0);
        _plan.Chart.ShieldedEvents.Add(state.DoneEvent);
        define?.Invoke(new(_plan, state));
        return this;
    }

    private StateBuilder<TContext> Act(List<ChartAction> actions, Action<ActionBuilder<TContext>> define)
    {
        define(new(_plan, actions));
        return this;
    }

    private StateBuilder<TContext> Rule(Transition transition, Action<RuleBuilder<TContext>> define)
    {
        _state.Transitions.Add(transition);
        define(new(_plan, transition));
        return this;
    }
}
