using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Running;

/// <summary>
/// Works out which states some transitions enter, by the W3C's algorithm. Nothing outside a transition's domain is entered,
/// since it was not left; that is also what makes a transition to its own source, or to a nearby history state, local.
/// </summary>
internal sealed class EntrySet(ChartMemory memory, ChartDefinition chart)
{
    private static readonly Comparer<StateNode> DocumentOrder = Comparer<StateNode>.Create((a, b) => a.Order - b.Order);

    private StateNode? _domain;

    /// <summary>In the order of entry.</summary>
    public SortedSet<StateNode> States { get; } = new(DocumentOrder);

    /// <summary>The initial and history transitions that are taken, each with the state after whose entry its actions run.</summary>
    public List<(StateNode State, Transition Transition)> Defaults { get; } = [];

    /// <summary>Whether the result depends on what the history states remember.</summary>
    public bool UsedHistory { get; private set; }

    /// <summary>The states that starting in one state enters, from the root down.</summary>
    public static EntrySet Of(StateNode state, ChartMemory memory, ChartDefinition chart)
    {
        var entry = new EntrySet(memory, chart);
        entry.Add(new(state, 0) { Targets = { state } }, null);
        return entry;
    }

    /// <summary>The state whose descendants a transition leaves and enters, or null if it leaves even the root.</summary>
    public StateNode? DomainOf(Transition transition)
    {
        var source = transition.Source;
        var targets = EffectiveTargets(transition).ToList();
        var scxml = chart.Dialect == Dialect.Scxml;
        if (!transition.Reenters && (!scxml || source.IsCompound) && targets.TrueForAll(target => target.IsInside(source) || (!scxml && target == source)))
        {
            return source;
        }

        // SCXML leaves a parallel state when a transition crosses its regions. XState only restarts the regions.
        return source.SelfAndAncestors.Skip(1).FirstOrDefault(ancestor => !(scxml && ancestor.IsParallel) && targets.TrueForAll(target => target.IsInside(ancestor)))
            ?? (transition.Reenters && !scxml ? null : chart.Root);
    }

    public void Add(Transition transition, StateNode? domain)
    {
        if (transition.Targets.Count == 0)
        {
            return;
        }

        _domain = domain;
        transition.Targets.ForEach(AddWithDescendants);
        foreach (var target in EffectiveTargets(transition))
        {
            AddAncestors(target, domain);
        }

        if (domain is { IsParallel: true })
        {
            AddRegions(domain);
        }
    }

    private IEnumerable<StateNode> EffectiveTargets(Transition transition) =>
        transition.Targets.SelectMany(target => !target.IsHistory ? [target] : Remembered(target) ?? EffectiveTargets(target.Initial!));

    /// <summary>What a history state remembers, or null if nothing, or if a changed chart no longer has those states there.</summary>
    private List<StateNode>? Remembered(StateNode history)
    {
        UsedHistory = true;
        var states = memory.History.GetValueOrDefault(history.Name)?.Select(name => chart.Find(name) ?? history).ToList();
        return states is [_, ..] && states.TrueForAll(state => !state.IsHistory && state.IsInside(history.Parent)) ? states : null;
    }

    private void AddWithDescendants(StateNode state)
    {
        if (state.IsHistory)
        {
            var remembered = Remembered(state);
            if (remembered is null)
            {
                Defaults.Add((state.Parent!, state.Initial!));
            }

            AddWithin(remembered ?? state.Initial!.Targets, state.Parent!);
            return;
        }

        Enter(state);
        if (state.IsCompound)
        {
            Defaults.Add((state, state.Initial!));
            AddWithin(state.Initial!.Targets, state);
        }
        else if (state.IsParallel)
        {
            AddRegions(state);
        }
    }

    private void AddWithin(List<StateNode> targets, StateNode parent)
    {
        targets.ForEach(AddWithDescendants);
        targets.ForEach(target => AddAncestors(target, parent));
    }

    private void AddAncestors(StateNode state, StateNode? upTo)
    {
        for (var ancestor = state.Parent; ancestor is not null && ancestor.IsInside(upTo) && ancestor.IsInside(_domain); ancestor = ancestor.Parent)
        {
            if (States.Add(ancestor) && ancestor.IsParallel)
            {
                AddRegions(ancestor);
            }
        }
    }

    private void AddRegions(StateNode parallel)
    {
        foreach (var region in parallel.Children)
        {
            if (States.GetViewBetween(region, chart.States[region.LastOrder]).Min is null)
            {
                AddWithDescendants(region);
            }
        }
    }

    private void Enter(StateNode state)
    {
        if (state.IsInside(_domain))
        {
            States.Add(state);
        }
    }
}
