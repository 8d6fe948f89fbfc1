using System.Collections.Concurrent;
using System.Collections.Frozen;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Running;

/// <summary>A checked chart, compiled once and shared by all its lifecycles. Its caches change no decision.</summary>
internal sealed class ChartEngine
{
    // Parallel regions multiply configurations, so only so many are shared, with so many shortcuts between them.
    private const int MaxShared = 20_000;
    private const int MaxShortcutSlots = 1 << 20;

    private readonly ConcurrentDictionary<string, Configuration> _configurations = new();

    // Each event type's place among a configuration's shortcuts.
    private readonly FrozenDictionary<string, int> _eventNumbers;
    private int _sharedCount;

    /// <exception cref="ChartException">The chart has errors.</exception>
    public ChartEngine(ChartDefinition chart, Edition edition)
    {
        chart = chart.InEdition(edition);
        if (chart.HasErrors)
        {
            throw new ChartException(chart.Problems);
        }

        Chart = chart;
        Edition = edition;
        _eventNumbers = NumberEvents(chart);
        Events = ChartDefinition.EventsOf(chart.Transitions);
    }

    public ChartDefinition Chart { get; }

    public Edition Edition { get; }

    public string[] Events { get; }

    /// <summary>This chart's own configuration for one that came from storage or from another chart.</summary>
    /// <exception cref="ArgumentException">This chart has no such configuration.</exception>
    public Configuration Own(Configuration configuration)
    {
        if (configuration is null)
        {
            throw new ArgumentException("A chart's mode comes from the chart, and cannot be the default value.");
        }

        return configuration.Owner == this ? configuration : Adopt(configuration);
    }

    /// <summary>The configuration of some active states: the shared one, while there is room to share.</summary>
    public Configuration Share(ActiveSet active)
    {
        var leaves = active.SortedLeafNames();
        if (_configurations.TryGetValue(string.Join(StateSet.Separator, leaves), out var known))
        {
            return known;
        }

        var configuration = new Configuration(this, active, leaves);
        if (_sharedCount >= MaxShared)
        {
            return configuration;
        }

        long sharedCount = Interlocked.Increment(ref _sharedCount);
        if (sharedCount * _eventNumbers.Count <= MaxShortcutSlots)
        {
            configuration.Shortcuts = new MacrostepResult?[_eventNumbers.Count];
        }

        return _configurations.GetOrAdd(configuration.StoredName, configuration);
    }

    /// <summary>The remembered result of an event in a configuration, if there is one. It allocates nothing.</summary>
    public MacrostepResult? Shortcut(Configuration from, string type)
    {
        if (from.Shortcuts is { } shortcuts && _eventNumbers.TryGetValue(type, out var number))
        {
            return shortcuts[number];
        }

        return null;
    }

    public void Remember(Configuration from, string type, MacrostepResult result)
    {
        if (from.Shortcuts is { } shortcuts && _eventNumbers.TryGetValue(type, out var number))
        {
            shortcuts[number] = result;
        }
    }

    /// <summary>
    /// The configuration that entering some states gives, with their initial children and the other regions.
    /// </summary>
    /// <exception cref="ArgumentException">One is no state, or they cannot be active together.</exception>
    public Configuration Containing(IEnumerable<string> names)
    {
        var way = new Transition(Chart.Root, line: 0);
        way.Targets.AddRange(names.Select(RequireState));
        if (way.Targets.Count == 0)
        {
            way.Targets.Add(Chart.Root);
        }

        var entry = new EntrySet(ChartMemory.Empty, Chart);
        entry.Add(way, domain: null);
        RequireOneChildEach(entry.States);
        return Share(new ActiveSet(entry.States));
    }

    private static FrozenDictionary<string, int> NumberEvents(ChartDefinition chart) =>
        chart.Transitions
            .SelectMany(transition => transition.Events)
            .Select(pattern => pattern.Stem)
            .Distinct()
            .Index()
            .ToFrozenDictionary(type => type.Item, type => type.Index);

    private static void RequireOneChildEach(SortedSet<StateNode> states)
    {
        foreach (var state in states)
        {
            if (state.IsCompound && state.Children.Count(states.Contains) != 1)
            {
                throw new ArgumentException(
                    $"Those states cannot be active together, since {state.Title} is in one state at a time.");
            }
        }
    }

    private StateNode RequireState(string name)
    {
        if (Chart.Find(name) is not { IsHistory: false } state)
        {
            throw new ArgumentException(
                $"The chart has no state {Text.Quote(name)}.{Text.Suggest(name, Chart.StateNames)}");
        }

        return state;
    }

    private Configuration Adopt(Configuration foreign)
    {
        if (foreign.Twin is { } twin && twin.Owner == this)
        {
            return twin;
        }

        var own = _configurations.GetValueOrDefault(foreign.StoredName) ?? Containing(foreign.States.Leaves);
        if (own.StoredName != foreign.StoredName)
        {
            var leaves = string.Join(", ", foreign.States.Leaves);
            throw new ArgumentException(
                $"In this chart, {Text.Quote(leaves)} would need other states beside or inside it.");
        }

        foreign.Twin = own;
        return own;
    }
}
