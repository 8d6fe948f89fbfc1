using Lifecycle.Charts.Changes;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Charts;

// How a chart takes up lifecycles that did not come to it by a transition.
public partial class Chart<TContext>
{
    private int _version = 1;
    private IReadOnlyDictionary<string, string>? _migrate;
    private Func<int, JsonData, JsonData>? _upgradeContext;

    /// <inheritdoc/>
    public sealed override int Version => _version;

    Edition IChart.Edition => _engine.Edition;

    IReadOnlyDictionary<string, string> IChart.Migrate => _migrate ?? _engine.Chart.Migrate;

    /// <summary>
    /// This chart as a later version of its machine.
    /// It is for one that is built or bound in C#, which the store cannot keep and count.
    /// </summary>
    /// <param name="version">See <see cref="Machine.Version"/>.</param>
    /// <param name="migrate">The state here for each that any earlier version had and this one lacks.</param>
    public Chart<TContext> AsVersion(int version, IReadOnlyDictionary<string, string>? migrate = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(version, 1);
        if (_engine.Chart.Source is not null)
        {
            throw new InvalidOperationException(
                "The store counts the versions of a chart file itself. "
                + "Put the mappings under \"migrate\" in the file.");
        }

        if (migrate is not null)
        {
            RequireValidMappings(migrate);
        }

        var chart = (Chart<TContext>)MemberwiseClone();
        chart._version = version;
        chart._migrate = migrate ?? _migrate;
        return chart;
    }

    /// <summary>This chart, with a function that brings the context of an earlier version up to its own.</summary>
    /// <param name="upgrade">
    /// Gets that version and its stored context. It must be pure. If it throws, or gives a context that does not fit,
    /// the lifecycle is held as it is.
    /// </param>
    public Chart<TContext> UpgradingContext(Func<int, JsonData, JsonData> upgrade)
    {
        ArgumentNullException.ThrowIfNull(upgrade);
        if (_engine.Chart.Source is not null)
        {
            throw new InvalidOperationException("The store keeps a chart file whole, and so cannot keep C# with it.");
        }

        var chart = (Chart<TContext>)MemberwiseClone();
        chart._upgradeContext = upgrade;
        return chart;
    }

    /// <summary>A chart is migrated by its state mappings, so this is never called.</summary>
    public sealed override StoredMode Upgrade(StoredMode old) => old;

    Machine IChart.InEdition(Edition edition)
    {
        if (edition == _engine.Edition)
        {
            return this;
        }

        return new Chart<TContext>(_engine.Chart, _context, edition)
        {
            _version = _version,
            _migrate = _migrate,
            _upgradeContext = _upgradeContext,
        };
    }

    Standing IChart.Adopt(Standing from, EarlierChart earlier, long time, ValueFormat format)
    {
        var map = new StateMap(_engine.Chart, earlier.Definition, earlier.Mappings);
        var (context, memory) = ChartMemory.Read(from.Mode.Data);
        if (_upgradeContext is not null && from.Known != Known.States)
        {
            context = _upgradeContext(earlier.Version, context);
        }

        memory ??= ChartMemory.Empty;
        var histories = new HistoryRelocation(_engine.Chart, earlier.Definition, map);
        memory = memory with { History = histories.Move(memory.History) };
        var to = _engine.Containing(map.Targets(from.States.Leaves));
        var relocation = new Relocation(_engine, earlier.Definition, to, map, map.Names(from.States));
        var codec = new ChartModeCodec<TContext>(format);
        var moved = relocation.Move(from, ReadFilled(codec, context, Fit.Stored), memory, time, codec);
        return moved with { LostHistory = [.. from.LostHistory, .. histories.Losses] };
    }

    Standing IChart.Place(Standing from, string[] states, JsonData context, long time, ValueFormat format)
    {
        var (storedContext, memory) = ChartMemory.Read(from.Mode.Data);
        var unchanged = new StateMap(_engine.Chart, _engine.Chart, new Dictionary<string, string>());
        var names = from.States.All.ToDictionary(state => state);
        var relocation = new Relocation(_engine, _engine.Chart, _engine.Containing(states), unchanged, names);
        var codec = new ChartModeCodec<TContext>(format);
        var typed = context.IsEmpty
            ? ReadFilled(codec, storedContext, Fit.Stored)
            : ReadFilled(codec, context, Fit.Given);
        return relocation.Move(from, typed, memory ?? ChartMemory.Empty, time, codec);
    }

    private void RequireValidMappings(IReadOnlyDictionary<string, string> mappings)
    {
        foreach (var (old, target) in mappings)
        {
            if (_engine.Chart.CheckMapping(old, target) is { } problem)
            {
                throw new ArgumentException(problem);
            }
        }
    }

    private TContext ReadFilled(ChartModeCodec<TContext> codec, JsonData context, Fit fit)
    {
        var ignoresCase = typeof(TContext) != typeof(JsonData);
        var filled = ContextFilling.Fill(context, codec.Write(_context), ignoresCase);
        return codec.Read(filled, fit);
    }
}
