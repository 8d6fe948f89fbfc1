using Lifecycle.Charts.Building;
using Lifecycle.Charts.Model;

namespace Lifecycle.Charts;

/// <summary>
/// Describes a rule: its guard, then its target, then its actions. With no target it leaves no state.
/// </summary>
/// <typeparam name="TContext">The chart's context.</typeparam>
public sealed class RuleBuilder<TContext> : ActionBuilder<TContext>
{
    private readonly Transition _transition;

    internal RuleBuilder(Blueprint plan, Transition transition)
        : base(plan, transition.Actions) => _transition = transition;

    /// <summary>Takes the rule only if a condition holds.</summary>
    /// <param name="name">Names the guard in diagrams, and in the reason for an ignored event.</param>
    /// <param name="test">The condition.</param>
    public RuleBuilder<TContext> If(string name, Func<TContext, ChartEvent, bool> test) =>
        AddGuard(new(name, macrostep => test((TContext)macrostep.Context!, macrostep.Event)));

    /// <summary>Takes the rule only if a state is active, as in another region.</summary>
    public RuleBuilder<TContext> IfIn(string state)
    {
        StateNode? found = null;
        Plan.Resolve(_transition.Source, state, node => found = node);
        return AddGuard(new($"in {state}", macrostep => macrostep.Active.Contains(found!)));
    }

    /// <summary>
    /// Goes to a state, or to one in each of several regions. A name is looked for among the children, then the
    /// siblings, then outwards, and last anywhere if it is unique. If it is the source or inside it, the source is not
    /// left.
    /// </summary>
    public RuleBuilder<TContext> To(params IEnumerable<string> states)
    {
        foreach (var name in states)
        {
            Plan.Resolve(_transition.Source, name, found: _transition.Targets.Add, missing: MarkBroken);
        }

        return this;
    }

    /// <summary>
    /// Leaves the source and enters it again, which runs its exit and entry actions and sets its deadlines anew.
    /// </summary>
    public RuleBuilder<TContext> Reenter()
    {
        _transition.Reenters = true;
        return this;
    }

    private void MarkBroken() => _transition.IsBroken = true;

    private RuleBuilder<TContext> AddGuard(Guard guard)
    {
        _transition.Guard = _transition.Guard is { } earlier ? earlier.And(guard) : guard;
        return this;
    }
}
