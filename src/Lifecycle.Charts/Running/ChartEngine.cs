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
    private readonly FrozenDictionary<string, int> _eventNumbers;
    private int _shared;

    /// <exception cref="ChartException">The chart has errors.</exception>
    public ChartEngine(ChartDefinition chart, Edition edition)
    {
        Edition = edition;
        Chart = chart.HasErrors ? throw new ChartException(chart.Problems) : chart;
        _eventNumbers = chart.Transitions.SelectMany(t => t.Events).Select(pattern => pattern.Stem).Distinct().Index().ToFrozenDictionary(e => e.Item, e => e.Index);
        Events = ChartDefinition.EventsOf(chart.Transitions);
    }

    public ChartDefinition Chart { get; }

    public Edition Edition { get; }

    public string[] Events { get; }

    /// <summary>This chart's own configuration for one that came from storage or from another chart.</summary>
    /// <exception cref="ArgumentException">This chart has no such configuration.</exception>
    public Configuration Own(Configuration configuration) =>
        configuration?.Owner == this ? configuration : Adopt(configuration ?? throw new ArgumentException("A chart's mode comes from the chart, and cannot be the default value."));

    public Configuration Share(ActiveSet active)
    {
        string[] leaves = [.. active.States.Where(state => state.IsLeaf).Select(state => state.Name).Order(StringComparer.Ordinal)];
        if (_configurations.TryGetValue(string.Join(StateSet.Separator, leaves), out var known))
        {
            return known;
        }

        var configuration = new Configuration(this, active, leaves);
        if (_shared >= MaxShared)
        {
            return configuration;
        }

        var slots = (long)Interlocked.Increment(ref _shared) * _eventNumbers.Count;
        configuration.Shortcuts = slots <= MaxShortcutSlots ? new StepResult?[_eventNumbers.Count] : null;
        return _configurations.GetOrAdd(configuration.StoredName, configuration);
    }

    public StepResult? Shortcut(Configuration from, string type) =>
        from.Shortcuts is { } shortcuts && _eventNumbers.TryGetValue(type, out var number) ? shortcuts[number] : null;

    public void Remember(Configuration from, string type, StepResult result)
    {
        if (from.Shortcuts is { } shortcuts && _eventNumbers.TryGetValue(type, out var number))
        {
            shortcuts[number] = result;
        }
    }

    /// <summary>The configuration that entering some states gives, with their initial children and the other regions.</summary>
    public Configuration Containing(IEnumerable<string> names)
    {
        var way = new Transition(Chart.Root, 0);
        way.Targets.AddRange(names.Select(name => Chart.Find(name) is { IsHistory: false } state
            ? state
            : throw new ArgumentException($"The chart has no state {Text.Quote(name)}.{Text.Suggest(name, Chart.StateNames)}")));
        way.Targets.AddRange(way.Targets.Count == 0 ? [Chart.Root] : []);
        var entry = new EntrySet(ChartMemory.Empty, Chart);
        entry.Add(way, null);
        return entry.States.FirstOrDefault(state => state.IsCompound && state.Children.Count(entry.States.Contains) != 1) is { } parent
            ? throw new ArgumentException($"Those states cannot be active together, since {parent.Title} is in one state at a time.")
            : Share(new(entry.States));
    }

    private Configuration Adopt(Configuration foreign)
    {
        if (foreign.Twin is { } twin && twin.Owner == this)
        {
            return twin;
        }

        var own = _configurations.GetValueOrDefault(foreign.StoredName) ?? Containing(foreign.States.Leaves);
        return foreign.Twin = own.StoredName == foreign.StoredName
            ? own
            : throw new ArgumentException($"In this chart, {Text.Quote(string.Join(", ", foreign.States.Leaves))} would need other states beside or inside it.");
    }
}
