using System.Globalization;
using Lifecycle.Charts.Expressions;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Running;

/// <summary>
/// All that one event sets off in a chart, run to completion: its transitions, then eventless ones, then raised and
/// deferred events. Guards and actions see the chart through it.
/// </summary>
internal sealed class Macrostep(ChartEngine engine, IEnumerable<StateNode> active, object? context, ChartMemory? memory)
{
    public const int MaxSteps = 1_000;
    public const int MaxDeferred = 100;
    public const string StartEvent = "lifecycle.start";

    private readonly Queue<ChartEvent> _raised = [];
    private readonly List<string> _entered = [];
    private ChartEvent _event;
    private object? _context = context;
    private ChartMemory _memory = memory ?? ChartMemory.Empty;
    private int _steps;
    private int _changes;
    private bool _handled;
    private bool _ended;
    private string? _rejection;
    private string? _note;

    public ChartDefinition Chart => engine.Chart;

    public Edition Edition => engine.Edition;

    public ActiveSet Active { get; } = new(active);

    /// <summary>True until the step touches anything but the active states and the event's type. If it stays so, its result can be reused.</summary>
    public bool IsRepeatable { get; set; } = memory is not { Deferred.Length: > 0 };

    public List<ChartCommand> Commands { get; } = [];

    public List<DeadlineChange<ChartEvent>> Deadlines { get; } = [];

    /// <summary>The states whose rules took the event itself.</summary>
    public IReadOnlyList<StateNode> Handlers { get; private set; } = [];

    public ChartEvent Event => Touch(_event);

    /// <summary>Whether <see cref="Event"/> was raised by the chart itself.</summary>
    public bool EventIsInternal { get; private set; }

    public object? Context
    {
        get => Touch(_context);
        set => (_context, _changes) = (Touch(value), _changes + 1);
    }

    public ChartMemory Memory
    {
        get => Touch(_memory);
        set => _memory = Touch(value);
    }

    /// <summary>The memory, for a caller that answers for <see cref="IsRepeatable"/> itself.</summary>
    public ChartMemory PeekMemory => _memory;

    public StepResult Start()
    {
        (_event, _handled) = (new(StartEvent), true);
        Enter(EntrySet.Of(Chart.Root, _memory, Chart));
        Settle();
        return _rejection is null ? Result(null) : throw new InvalidOperationException($"The chart rejects its own start: {_rejection}");
    }

    public StepResult Take(ChartEvent e, Configuration from)
    {
        if (WithoutVisit(e) is not { } current)
        {
            return new(DecisionKind.Ignore, from, null, "It is the result of an activity from an earlier visit.");
        }

        var selection = Offer(current, isInternal: false);
        if (!_handled && selection.Defers)
        {
            return _rejection is null ? new(DecisionKind.Defer, from, new([], [], []), null) : Result(from);
        }

        Settle();
        return _handled ? Result(from) : new(DecisionKind.Ignore, from, null, _note ?? WhyIgnored(e.Type, selection));
    }

    public void Run(IReadOnlyList<ChartAction> actions)
    {
        for (var i = 0; i < actions.Count && _rejection is null; i++)
        {
            actions[i].Run(this);
        }
    }

    public bool Passes(Guard guard)
    {
        try
        {
            return guard.Test(this);
        }
        catch (ExpressionException error) when (Chart.Dialect == Dialect.Scxml && !error.IsPastLimit)
        {
            RaiseError(error);
            return false;
        }
    }

    public bool IsIn(string state) => Chart.Find(state) is { } node && Active.Contains(node);

    public void Raise(ChartEvent e) => _raised.Enqueue(e);

    /// <summary>SCXML turns a failed expression into an event, and carries on.</summary>
    public void RaiseError(ExpressionException error)
    {
        _note ??= $"error.execution: {error.Message}";
        Raise(new("error.execution", JsonData.From(new { message = error.Message })));
    }

    public void Reject(string reason) => _rejection ??= reason;

    public void Schedule(DeadlineChange<ChartEvent> deadline)
    {
        DeadlineRules.RequireInRange(deadline.Delay!.Value);
        Deadlines.Add(deadline);
    }

    private T Touch<T>(T value)
    {
        IsRepeatable = false;
        return value;
    }

    private StepResult Result(Configuration? from) =>
        _rejection is not null
            ? new(DecisionKind.Reject, from!, null, _rejection)
            : new(DecisionKind.Transition, engine.Share(Active), new([.. Commands], [.. Deadlines], [.. _entered.Distinct()]) { Note = _note }, null);

    private string? WhyIgnored(string type, Selection selection) =>
        selection.Refusing is { } guard ? $"The guard {Text.Quote(guard.Name)} said no."
        : Chart.Transitions.Any(transition => transition.Matches(type)) ? null
        : $"The chart has no event {Text.Quote(type)}.{Text.Suggest(type, engine.Events)}";

    /// <summary>Takes the visit's number off an activity's result. Returns null if that visit is over.</summary>
    private ChartEvent? WithoutVisit(ChartEvent e)
    {
        if (Chart.Activities.Count == 0 || e.Type.LastIndexOf(Activity.VisitMark) is not (> 0 and var mark)
            || !long.TryParse(e.Type.AsSpan(mark + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var visit))
        {
            return e;
        }

        var (type, running) = (e.Type[..mark], Memory.Activities);
        if (Activity.IsResult(type, out var isDone))
        {
            // The visit alone says whose it is, since a migration may have renamed the activity while it ran.
            return Chart.Activities.Find(a => running.GetValueOrDefault(a.Activity.Id, -1) == visit).Activity is { } activity
                ? e with { Type = isDone ? activity.DoneEvent : activity.ErrorEvent }
                : default(ChartEvent?);
        }

        return e;
    }

    private Selection Offer(ChartEvent e, bool isInternal)
    {
        CountStep();
        (_event, EventIsInternal) = (e, isInternal);
        var selection = new Selection(this, e.Type);
        var moves = selection.Choose();
        Handlers = _steps == 1 ? moves.ConvertAll(move => move.Transition.Source) : Handlers;
        if (moves.Count > 0)
        {
            Microstep(moves);
        }
        else if (selection.Defers && Memory.Deferred.Length >= MaxDeferred)
        {
            Reject($"The chart already holds the limit of {MaxDeferred} deferred events.");
        }
        else if (selection.Defers)
        {
            Memory = Memory with { Deferred = [.. Memory.Deferred, e] };
        }

        return selection;
    }

    private void Settle()
    {
        var tryEventless = true;
        while (!_ended && _rejection is null)
        {
            if (tryEventless && new Selection(this, null).Choose() is [_, ..] moves)
            {
                CountStep();
                var (states, changes) = (Active.States.ToArray(), _changes);
                Microstep(moves);

                // XState does not take an eventless transition again that changed nothing.
                tryEventless = Chart.Dialect == Dialect.Scxml || changes != _changes || !Active.States.SequenceEqual(states);
            }
            else if (_raised.TryDequeue(out var e))
            {
                Offer(e, isInternal: true);
                tryEventless = true;
            }
            else if (_handled && Recall())
            {
                tryEventless = true;
            }
            else
            {
                return;
            }
        }
    }

    /// <summary>Offers again the oldest deferred event that the active states no longer defer. Returns false if there is none.</summary>
    private bool Recall()
    {
        var deferred = _memory.Deferred;
        for (var i = 0; i < deferred.Length; i++)
        {
            var current = _event;
            _event = deferred[i];
            var selection = new Selection(this, _event.Type);
            if (selection.Choose().Count > 0 || !selection.Defers)
            {
                Memory = Memory with { Deferred = [.. deferred[..i], .. deferred[(i + 1)..]] };
                Offer(deferred[i], isInternal: false);
                return true;
            }

            _event = current;
        }

        return false;
    }

    private void CountStep()
    {
        if (++_steps > MaxSteps)
        {
            throw new InvalidOperationException(
                $"One event set off more than the limit of {MaxSteps} internal steps, around {Text.Quote(Active.States[^1].Name)}. Eventless transitions or raised events go round in a loop.");
        }
    }

    private void Microstep(List<Move> moves)
    {
        _handled = true;
        var leaving = Active.States.FindAll(state => moves.Exists(move => move.Leaves(state)));
        leaving.Reverse();
        leaving.ForEach(RecordHistory);
        foreach (var state in leaving)
        {
            Run(state.Exit);
            Active.Remove(state);
        }

        moves.ForEach(move => Run(move.Transition.Actions));
        var entry = new EntrySet(_memory, Chart);
        moves.ForEach(move => entry.Add(move.Transition, move.Domain));
        Enter(entry);
    }

    private void RecordHistory(StateNode state)
    {
        foreach (var history in state.Histories)
        {
            var states = Active.States.Where(s => history.Kind == StateKind.DeepHistory ? s.IsLeaf && s.IsInside(state) : s.Parent == state);
            Memory = Memory with { History = Memory.History.SetItem(history.Name, [.. states.Select(s => s.Name)]) };
            _changes++;
        }
    }

    private void Enter(EntrySet entry)
    {
        IsRepeatable &= !entry.UsedHistory;
        var defaults = entry.Defaults.Where(d => d.Transition.Actions.Count > 0).Distinct().ToLookup(d => d.State, d => d.Transition.Actions);
        foreach (var state in entry.States)
        {
            Active.Add(state);
            _entered.AddRange(state.Parent is null ? [] : [state.Name]);
            Run(state.Entry);
            foreach (var actions in defaults[state])
            {
                Run(actions);
            }

            if (state.Kind == StateKind.Final)
            {
                Complete(state);
            }
        }

        // A chart that ends runs the exit actions of all its active states, and stays in them.
        _ended = Active.IsDone(Chart.Root);
        for (var i = Active.States.Count - 1; _ended && i >= 0; i--)
        {
            Run(Active.States[i].Exit);
        }
    }

    private void Complete(StateNode final)
    {
        var above = final.Parent;
        if (above!.IsCompound)
        {
            Raise(new(above.DoneEvent, final.Output?.Invoke(this) ?? default));
            above = above.Parent;
        }

        // XState completes parallel states all the way up, and SCXML only the nearest.
        for (; above is { IsParallel: true } && Active.IsDone(above); above = Chart.Dialect == Dialect.XState ? above.Parent : null)
        {
            Raise(new(above.DoneEvent));
        }
    }
}
