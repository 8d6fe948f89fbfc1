namespace Lifecycle.Charts;

// How a chart takes up lifecycles that did not come to it by a transition.
public partial class Chart<TContext>
{
    private int _version = 1;
    private IReadOnlyDictionary<string, string>? _migrate;

    /// <inheritdoc/>
    public sealed override int Version => _version;

    IReadOnlyDictionary<string, string> IChart.Migrate => _migrate ?? _engine.Chart.Migrate;

    /// <summary>This chart as a later version of its machine. It is for one that is built or bound in C#, which the store cannot keep and count.</summary>
    /// <param name="version">See <see cref="Machine.Version"/>.</param>
    /// <param name="migrate">The state here for each that any earlier version had and this one lacks.</param>
    public Chart<TContext> AsVersion(int version, IReadOnlyDictionary<string, string>? migrate = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(version, 1);
        if (_engine.Chart.Source is not null)
        {
            throw new InvalidOperationException("The store counts the versions of a chart file itself. Put the mappings under \"migrate\" in the file.");
        }

        var chart = (Chart<TContext>)MemberwiseClone();
        (chart._version, chart._migrate) = (version, migrate ?? _migrate);
        return migrate?.Select(pair => _engine.Chart.CheckMapping(pair.Key, pair.Value)).OfType<string>().FirstOrDefault() is { } problem ? throw new ArgumentException(problem) : chart;
    }

    /// <summary>A chart is migrated by its state mappings, so this is never called.</summary>
    public sealed override StoredMode Upgrade(StoredMode old) => old;

    Standing IChart.Adopt(Standing from, ChartDefinition? old, IReadOnlyDictionary<string, string> map, long time)
    {
        var (states, (context, memory)) = (new StateMap(_engine.Chart, old, map), ChartMemory.Read(from.Mode.Data));
        memory = (memory ?? ChartMemory.Empty) with { History = ChartMemory.Empty.History.SetItems(states.History(memory ?? ChartMemory.Empty)) };
        return Relocate(from, old, _engine.Containing(states.Targets(from.States.Leaves)), states, states.Names(from.States), context, memory, time);
    }

    Standing IChart.Place(Standing from, string[] states, JsonData context, long time)
    {
        var (kept, memory) = ChartMemory.Read(from.Mode.Data);
        var unchanged = new StateMap(_engine.Chart, _engine.Chart, new Dictionary<string, string>());
        return Relocate(from, _engine.Chart, _engine.Containing(states), unchanged, from.States.All.ToDictionary(state => state), context.IsEmpty ? kept : context, memory ?? ChartMemory.Empty, time);
    }

    private Standing Relocate(Standing from, ChartDefinition? old, Configuration to, StateMap map, Dictionary<string, string> names, JsonData context, ChartMemory memory, long time)
    {
        var relocation = new Relocation(_engine, old, to, map, names);
        memory = memory with { Activities = relocation.Activities(memory) };
        var mode = ChartMode<TContext>.Decode(new(to.StoredName, ChartMemory.Write(Relocation.Filled(context, new ChartMode<TContext>(to, _context, null).ContextJson), memory.IsEmpty ? null : memory)));
        return from.MoveTo(ChartMode<TContext>.Encode(mode), to.States, relocation.Deadlines(from, mode.Context, memory, time), names, to.Ended);
    }
}
