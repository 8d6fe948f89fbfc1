using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Running;

/// <summary>
/// Works out which states some transitions enter, by the W3C's algorithm. Nothing outside a transition's domain is
/// entered, since it was not left. That is also what makes a transition to its own source, or to a nearby history
/// state, local.
/// </summary>
internal sealed class EntrySet(ChartMemory memory, ChartDefinition chart)
{
    // The initial and history transitions that are taken, each with the state after whose entry its actions run.
    private readonly List<(StateNode State, Transition Transition)> _defaults = [];

    /// <summary>In the order of entry.</summary>
    public SortedSet<StateNode> States { get; } = new(StateNode.DocumentOrder);

    /// <summary>Whether the result depends on what the history states remember.</summary>
    public bool UsedHistory { get; private set; }

    private bool IsScxml => chart.Dialect == Dialect.Scxml;

    /// <summary>The states that starting in one state enters, from the root down.</summary>
    public static EntrySet Of(StateNode state, ChartMemory memory, ChartDefinition chart)
    {
        var entry = new EntrySet(memory, chart);
        entry.Add(new Transition(state, line: 0) { Targets = { state } }, domain: null);
        return entry;
    }

    /// <summary>The actions of the initial and history transitions, by the state after whose entry they run.</summary>
    public ILookup<StateNode, List<ChartAction>> DefaultActions() =>
        _defaults
            .Where(taken => taken.Transition.Actions.Count > 0)
            .Distinct()
            .ToLookup(taken => taken.State, taken => taken.Transition.Actions);

    /// <summary>
    /// The state whose descendants a transition leaves and enters, or null if it leaves even the root.
    /// </summary>
    public StateNode? DomainOf(Transition transition)
    {
        var targets = EffectiveTargets(transition);
        if (IsLocal(transition, targets))
        {
            return transition.Source;
        }

        for (var ancestor = transition.Source.Parent; ancestor is not null; ancestor = ancestor.Parent)
        {
            // SCXML leaves a parallel state when a transition crosses its regions. XState only restarts the regions.
            var canBeDomain = !(IsScxml && ancestor.IsParallel);
            if (canBeDomain && AreAllInside(targets, ancestor))
            {
                return ancestor;
            }
        }

        var leavesRoot = transition.Reenters && !IsScxml;
        return leavesRoot ? null : chart.Root;
    }

    /// <summary>Adds the states that a transition enters within its domain.</summary>
    public void Add(Transition transition, StateNode? domain)
    {
        if (!transition.HasTargets)
        {
            return;
        }

        foreach (var target in transition.Targets)
        {
            AddWithDescendants(target, domain);
        }

        foreach (var target in EffectiveTargets(transition))
        {
            AddAncestors(target, below: domain, domain);
        }

        if (domain is { IsParallel: true })
        {
            AddRegions(domain, domain);
        }
    }

    /// <summary>
    /// What a history state remembers. Null if that is nothing, or if a changed chart no longer has those states there.
    /// </summary>
    public List<StateNode>? Remembered(StateNode history)
    {
        UsedHistory = true;
        if (memory.History.GetValueOrDefault(history.Name) is not { Length: > 0 } names)
        {
            return null;
        }

        var states = new List<StateNode>(names.Length);
        foreach (var name in names)
        {
            if (chart.Find(name) is not { IsHistory: false } state || !state.IsInside(history.Parent))
            {
                return null;
            }

            states.Add(state);
        }

        return states;
    }

    private static bool AreAllInside(List<StateNode> states, StateNode ancestor)
    {
        foreach (var state in states)
        {
            if (!state.IsInside(ancestor))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether a transition stays within its source, and so does not leave it.</summary>
    private bool IsLocal(Transition transition, List<StateNode> targets)
    {
        if (transition.Reenters)
        {
            return false;
        }

        var source = transition.Source;
        if (IsScxml)
        {
            return source.IsCompound && AreAllInside(targets, source);
        }

        return targets.TrueForAll(target => target == source || target.IsInside(source));
    }

    /// <summary>A transition's targets, with each history state replaced by the states that it leads to.</summary>
    private List<StateNode> EffectiveTargets(Transition transition)
    {
        var targets = new List<StateNode>(transition.Targets.Count);
        foreach (var target in transition.Targets)
        {
            if (target.IsHistory)
            {
                targets.AddRange(Remembered(target) ?? EffectiveTargets(target.Initial!));
            }
            else
            {
                targets.Add(target);
            }
        }

        return targets;
    }

    private void AddWithDescendants(StateNode state, StateNode? domain)
    {
        if (state.IsHistory)
        {
            AddHistory(state, domain);
            return;
        }

        if (state.IsInside(domain))
        {
            States.Add(state);
        }

        if (state.IsCompound)
        {
            AddDefault(state.Initial!, state, domain);
        }
        else if (state.IsParallel)
        {
            AddRegions(state, domain);
        }
    }

    private void AddHistory(StateNode history, StateNode? domain)
    {
        if (Remembered(history) is { } remembered)
        {
            AddWithin(remembered, history.Parent!, domain);
        }
        else
        {
            AddDefault(history.Initial!, history.Parent!, domain);
        }
    }

    /// <summary>Takes an initial transition, or that of a history state which remembers nothing.</summary>
    private void AddDefault(Transition transition, StateNode parent, StateNode? domain)
    {
        _defaults.Add((parent, transition));
        AddWithin(transition.Targets, parent, domain);
    }

    private void AddWithin(List<StateNode> targets, StateNode parent, StateNode? domain)
    {
        foreach (var target in targets)
        {
            AddWithDescendants(target, domain);
        }

        foreach (var target in targets)
        {
            AddAncestors(target, below: parent, domain);
        }
    }

    private void AddAncestors(StateNode state, StateNode? below, StateNode? domain)
    {
        var ancestor = state.Parent;
        while (ancestor is not null && ancestor.IsInside(below) && ancestor.IsInside(domain))
        {
            var isNew = States.Add(ancestor);
            if (isNew && ancestor.IsParallel)
            {
                AddRegions(ancestor, domain);
            }

            ancestor = ancestor.Parent;
        }
    }

    /// <summary>Adds each region of a parallel state in which nothing is entered yet.</summary>
    private void AddRegions(StateNode parallel, StateNode? domain)
    {
        foreach (var region in parallel.Children)
        {
            var lastDescendant = chart.States[region.LastOrder];
            var isEntered = States.GetViewBetween(region, lastDescendant).Min is not null;
            if (!isEntered)
            {
                AddWithDescendants(region, domain);
            }
        }
    }
}
