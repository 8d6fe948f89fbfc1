using Lifecycle.Charts.Diagrams;
using Lifecycle.Charts.Expressions;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts;

/// <summary>
/// A statechart: a machine like any other, checked and compiled once, and shared by all its lifecycles.
/// </summary>
/// <typeparam name="TContext">The data that each lifecycle carries beside its states.</typeparam>
public partial class Chart<TContext> : Machine<ChartMode<TContext>, ChartEvent, ChartCommand>, IChart
{
    private const string FailedCommand = "error.command";

    private readonly ChartEngine _engine;
    private readonly TContext _context;
    private readonly Decision<ChartMode<TContext>, ChartEvent, ChartCommand> _start;

    internal Chart(ChartDefinition definition, TContext context, Edition edition = Edition.Latest)
    {
        _engine = new(definition, edition);
        _context = context;
        _start = DecideStart();
    }

    /// <summary>The chart's name.</summary>
    public string Name => _engine.Chart.Name;

    /// <summary>The names of the states, in document order.</summary>
    public IReadOnlyList<string> States =>
        [.. _engine.Chart.States.Skip(1).Where(state => !state.IsHistory).Select(state => state.Name)];

    /// <summary>The event types that the rules name, sorted.</summary>
    public IReadOnlyList<string> Events => Array.AsReadOnly(_engine.Events);

    /// <summary>The rules, state by state, each state's in the order in which they are tried.</summary>
    public IReadOnlyList<ChartTransition> Transitions =>
        [.. _engine.Chart.Transitions.Where(rule => !rule.IsImplied).Select(rule => new ChartTransition(rule))];

    /// <summary>The warnings and notes from the chart's checks.</summary>
    public IReadOnlyList<ChartProblem> Problems => _engine.Chart.Problems;

    /// <summary>The mode after the initial states have been entered and the chart has settled.</summary>
    public sealed override ChartMode<TContext> InitialMode => _start.Target;

    ChartDefinition IChart.Definition => _engine.Chart;

    ChartSource? IChart.Source => _engine.Chart.Source;

    internal sealed override IReadOnlyList<string> DeclaredEvents => Events;

    internal sealed override IReadOnlyList<string> DeclaredStates => States;

    /// <inheritdoc/>
    public sealed override Decision<ChartMode<TContext>, ChartEvent, ChartCommand> Start() => _start;

    /// <inheritdoc/>
    public sealed override Decision<ChartMode<TContext>, ChartEvent, ChartCommand> Decide(
        ChartMode<TContext> mode, ChartEvent e)
    {
        var from = _engine.Own(mode.Configuration);

        // A remembered result does not allow for deferred events, which this event may release.
        var hasDeferred = mode.Memory is { HasDeferred: true };
        if (!hasDeferred && _engine.Shortcut(from, e.Type) is { } remembered)
        {
            return ToDecision(remembered, mode.Context, mode.Memory);
        }

        return DecideAfresh(from, mode, e);
    }

    /// <inheritdoc/>
    public sealed override bool IsFinal(ChartMode<TContext> mode) => _engine.Own(mode.Configuration).Ended;

    /// <summary>A mode to start from or to ask about, with the initial context. No entry action runs.</summary>
    /// <param name="states">The states to be in. Initial children and other regions are filled in.</param>
    public ChartMode<TContext> ModeIn(params IEnumerable<string> states) => ModeIn(states, _context);

    /// <summary>A mode to start from or to ask about. No entry action runs.</summary>
    /// <param name="states">The states to be in. Initial children and other regions are filled in.</param>
    /// <param name="context">The context.</param>
    public ChartMode<TContext> ModeIn(IEnumerable<string> states, TContext context) =>
        new(_engine.Containing(states), context, memory: null);

    /// <summary>The event types that have a rule in a mode, sorted. Their guards are not asked.</summary>
    public IReadOnlyList<string> EventsAt(ChartMode<TContext> mode)
    {
        var configuration = _engine.Own(mode.Configuration);
        if (configuration.Ended)
        {
            return [];
        }

        return ChartDefinition.EventsOf(configuration.Active.SelectMany(state => state.Transitions));
    }

    /// <summary>
    /// The states whose rules would take an event in a mode. The chart's own rules count under the empty name.
    /// </summary>
    public IReadOnlyList<string> HandlersOf(ChartMode<TContext> mode, ChartEvent e)
    {
        var from = _engine.Own(mode.Configuration);
        if (from.Ended)
        {
            return [];
        }

        var macrostep = new Macrostep(_engine, from.Active, mode.Context, mode.Memory);
        var result = macrostep.Take(e, from);
        if (result.Kind == DecisionKind.Ignore)
        {
            return [];
        }

        return [.. macrostep.Handlers.Select(state => state.Name)];
    }

    /// <summary>Draws the chart.</summary>
    /// <exception cref="ChartException">It is too large for <see cref="DiagramFormat.Svg"/>.</exception>
    public string Draw(DiagramFormat format, DiagramOptions? options = null) =>
        Sketch.Draw(_engine.Chart, format, options);

    internal sealed override Step<ChartMode<TContext>, ChartEvent, ChartCommand> StepAgain(
        ChartMode<TContext> mode, ChartEvent e, Policy<ChartMode<TContext>>? policy)
    {
        using var replay = Allowance.ForReplay(Edition.Latest);
        return Step(mode, e, policy);
    }

    internal sealed override StateSet ActiveStates(ChartMode<TContext> mode) =>
        _engine.Own(mode.Configuration).States;

    internal sealed override bool SameStates(ChartMode<TContext> a, ChartMode<TContext> b) =>
        a.Configuration == b.Configuration || a.Configuration.StoredName == b.Configuration.StoredName;

    internal sealed override IReadOnlyList<string> EventsIn(ChartMode<TContext> mode) => EventsAt(mode);

    internal sealed override ActivityOwner OwnerOf(Value command, StateSet states)
    {
        var id = Activity.PartOf(command, "activity")?.ToString();
        foreach (var (activity, state) in _engine.Chart.Activities)
        {
            if (activity.Id == id)
            {
                return new(state.IsRoot ? null : state.Name, activity.Id);
            }
        }

        return base.OwnerOf(command, states);
    }

    internal sealed override bool TryEventFor(ChartCommand command, string reason, out ChartEvent e)
    {
        if (Activity.PartOf(new(command.Name, command.Data), "error") is { } errorType)
        {
            e = new(errorType.ToString(), JsonData.From(new { message = reason }));
            return true;
        }

        var type = $"{FailedCommand}.{command.Name}";
        e = new(type, JsonData.From(new { command = command.Name, data = command.Data, message = reason }));
        return HasRuleForFailure(type);
    }

    private static Decision<ChartMode<TContext>, ChartEvent, ChartCommand> ToDecision(
        MacrostepResult result, Macrostep macrostep) =>
        ToDecision(result, (TContext)macrostep.Context!, macrostep.Memory.NullIfEmpty());

    private static Decision<ChartMode<TContext>, ChartEvent, ChartCommand> ToDecision(
        MacrostepResult result, TContext context, ChartMemory? memory)
    {
        if (result.Effects is not { } effects)
        {
            return new(result.Kind, error: result.Reason);
        }

        return new(result.Kind, new ChartMode<TContext>(result.Next, context, memory), effects);
    }

    /// <summary>A rule for any event does not count, or it would swallow failures unseen.</summary>
    private bool HasRuleForFailure(string type) =>
        _engine.Chart.Transitions
            .SelectMany(rule => rule.Events)
            .Any(pattern => pattern.Stem.StartsWith(FailedCommand, StringComparison.Ordinal) && pattern.Matches(type));

    private Decision<ChartMode<TContext>, ChartEvent, ChartCommand> DecideStart()
    {
        try
        {
            var macrostep = new Macrostep(_engine, active: [], _context, memory: null);
            var result = macrostep.Start();
            return ToDecision(result, macrostep);
        }
        catch (Exception error)
            when (error is ExpressionException or InvalidOperationException or ArgumentOutOfRangeException)
        {
            var line = error is ExpressionException failed ? failed.Line : 0;
            throw _engine.Chart.Fatal(line, $"the chart cannot start: {error.Message}");
        }
    }

    /// <summary>Runs a macrostep, and remembers its result if that can be reused.</summary>
    private Decision<ChartMode<TContext>, ChartEvent, ChartCommand> DecideAfresh(
        Configuration from, ChartMode<TContext> mode, ChartEvent e)
    {
        if (from.Ended)
        {
            return Ignore("The lifecycle has ended.");
        }

        var macrostep = new Macrostep(_engine, from.Active, mode.Context, mode.Memory);
        var result = macrostep.Take(e, from);
        if (macrostep.IsRepeatable)
        {
            _engine.Remember(from, e.Type, result);
        }

        return ToDecision(result, macrostep);
    }
}
