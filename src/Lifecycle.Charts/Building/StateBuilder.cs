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

    internal StateBuilder(Blueprint plan, StateNode state)
    {
        _plan = plan;
        _state = state;
    }

    /// <summary>Adds a child state, which may have children of its own.</summary>
    public StateBuilder<TContext> State(string name, Action<StateBuilder<TContext>>? define = null) =>
        AddChild(name, StateKind.Plain, define);

    /// <summary>Adds a child state whose own children are all active at once, as its regions.</summary>
    public StateBuilder<TContext> Parallel(string name, Action<StateBuilder<TContext>> define) =>
        AddChild(name, StateKind.Parallel, define);

    /// <summary>Adds a child state that completes this one. At the top, it ends the lifecycle.</summary>
    public StateBuilder<TContext> Final(string name, Action<StateBuilder<TContext>>? define = null) =>
        AddChild(name, StateKind.Final, define);

    /// <summary>Adds a target that leads back to where this state was when it was last left.</summary>
    /// <param name="name">The target's name.</param>
    /// <param name="deep">Whether to restore all levels, and not only the child.</param>
    public StateBuilder<TContext> History(string name, bool deep = false) =>
        AddChild(name, deep ? StateKind.DeepHistory : StateKind.ShallowHistory, define: null);

    /// <summary>Adds actions for when the state is entered.</summary>
    public StateBuilder<TContext> Entry(Action<ActionBuilder<TContext>> define) => AddActions(_state.Entry, define);

    /// <summary>Adds actions for when the state is left.</summary>
    public StateBuilder<TContext> Exit(Action<ActionBuilder<TContext>> define) => AddActions(_state.Exit, define);

    /// <summary>Adds a rule that goes to a state on an event.</summary>
    public StateBuilder<TContext> On(string e, string target) => On([e], rule => rule.To(target));

    /// <summary>
    /// Adds a rule for an event, or for <c>a.*</c> or <c>*</c>.
    /// A wildcard never takes the chart's own deadlines and completions.
    /// </summary>
    public StateBuilder<TContext> On(string e, Action<RuleBuilder<TContext>> define) => On([e], define);

    /// <summary>Adds one rule for several events.</summary>
    public StateBuilder<TContext> On(IEnumerable<string> events, Action<RuleBuilder<TContext>> define)
    {
        foreach (var e in events)
        {
            _plan.Chart.CheckName("an event's type", e, line: 0);
            AddRule(new(_state, line: 0) { Events = [EventPattern.Parse(e)] }, define);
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

    /// <summary>
    /// Adds a rule that needs no event, and is taken as soon as its guard holds. A state with only these is a choice.
    /// </summary>
    public StateBuilder<TContext> Always(Action<RuleBuilder<TContext>> define) =>
        AddRule(new(_state, line: 0) { Trigger = "" }, define);

    /// <summary>Adds a rule for when the state has been active for so long.</summary>
    public StateBuilder<TContext> After(TimeSpan delay, Action<RuleBuilder<TContext>> define)
    {
        DeadlineRules.RequireInRange(delay);
        return AddDelayedRule(Durations.Format(delay), _ => delay, define);
    }

    /// <summary>Adds a rule for after a delay that is worked out on entry.</summary>
    /// <param name="name">Names the delay in journals and diagrams.</param>
    /// <param name="delay">Gives it from the context.</param>
    /// <param name="define">The rule.</param>
    public StateBuilder<TContext> After(
        string name, Func<TContext, TimeSpan> delay, Action<RuleBuilder<TContext>> define) =>
        AddDelayedRule(name, macrostep => delay((TContext)macrostep.Context!), define);

    /// <summary>
    /// Adds a rule for when the state completes: a final child is entered, or every region has completed.
    /// </summary>
    public StateBuilder<TContext> OnDone(Action<RuleBuilder<TContext>> define) =>
        AddShieldedRule(_state.DoneEvent, "done", define);

    /// <summary>Keeps these events for later while this state is active and has no rule for them.</summary>
    public StateBuilder<TContext> Defer(params IEnumerable<string> events)
    {
        _state.Defers.AddRange(events.Select(EventPattern.Parse));
        return this;
    }

    /// <summary>
    /// Has a connector do some work while the state is active: entry emits <c>work.start</c>, and exit
    /// <c>work.cancel</c>.
    /// </summary>
    /// <param name="work">The work's name.</param>
    /// <param name="done">The rule for its result, which is the event's data.</param>
    /// <param name="failed">The rule for its failure.</param>
    /// <param name="input">Gives its input from the context.</param>
    public StateBuilder<TContext> Activity(
        string work,
        Action<RuleBuilder<TContext>>? done = null,
        Action<RuleBuilder<TContext>>? failed = null,
        Func<TContext, object?>? input = null)
    {
        // The longer of its commands' names must be within the limit.
        _plan.Chart.CheckName("an activity's name", work + Model.Activity.CancelSuffix, line: 0);
        var id = $"{work}.{_state.Name}";
        var activity = new Activity(id, work, $"done.activity.{id}", $"error.activity.{id}");
        activity.AddTo(_plan.Chart, _state, AsJson(input));
        if (done is not null)
        {
            AddShieldedRule(activity.DoneEvent, $"{work} done", done);
        }

        if (failed is not null)
        {
            AddShieldedRule(activity.ErrorEvent, $"{work} failed", failed);
        }

        return this;
    }

    private static Func<Macrostep, JsonData>? AsJson(Func<TContext, object?>? input)
    {
        if (input is null)
        {
            return null;
        }

        return macrostep => BuiltData.Of(input((TContext)macrostep.Context!), macrostep.Edition);
    }

    private StateBuilder<TContext> AddDelayedRule(
        string name, Func<Macrostep, TimeSpan> delay, Action<RuleBuilder<TContext>> define)
    {
        // Several guarded rules may share one deadline.
        var type = $"after.{name}.{_state.Name}".TrimEnd('.');
        if (!_plan.Chart.ShieldedEvents.Contains(type))
        {
            _state.AddTimer(name, type, delay);
        }

        return AddShieldedRule(type, $"after {name}", define);
    }

    /// <summary>Adds a rule for one of the chart's own events, which no wildcard takes.</summary>
    private StateBuilder<TContext> AddShieldedRule(string type, string trigger, Action<RuleBuilder<TContext>> define)
    {
        _plan.Chart.ShieldedEvents.Add(type);
        return AddRule(new(_state, line: 0) { Events = [EventPattern.Exactly(type)], Trigger = trigger }, define);
    }

    private StateBuilder<TContext> AddChild(string name, StateKind kind, Action<StateBuilder<TContext>>? define)
    {
        var child = _plan.Chart.AddState(_state, name, kind, line: 0);
        _plan.Chart.ShieldedEvents.Add(child.DoneEvent);
        if (define is not null)
        {
            define(new(_plan, child));
        }

        return this;
    }

    private StateBuilder<TContext> AddActions(List<ChartAction> actions, Action<ActionBuilder<TContext>> define)
    {
        define(new(_plan, actions));
        return this;
    }

    private StateBuilder<TContext> AddRule(Transition transition, Action<RuleBuilder<TContext>> define)
    {
        _state.Transitions.Add(transition);
        define(new(_plan, transition));
        return this;
    }
}
