using Lifecycle.Charts.Expressions;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Running;

/// <summary>
/// All that one event sets off in a chart, run to completion: its transitions, then eventless ones, then raised and
/// deferred events. This file has what guards and actions see and do. Macrostep.Events.cs runs events to completion,
/// and Macrostep.Microsteps.cs leaves and enters states.
/// </summary>
internal sealed partial class Macrostep(
    ChartEngine engine, IEnumerable<StateNode> active, object? context, ChartMemory? memory)
{
    public const int MaxSteps = 1_000;
    public const int MaxDeferred = 100;
    public const string StartEvent = "lifecycle.start";
    public const string ExecutionErrorEvent = "error.execution";

    private readonly Queue<ChartEvent> _raised = [];
    private readonly List<string> _entered = [];
    private ChartEvent _event;
    private object? _context = context;
    private ChartMemory _memory = memory ?? ChartMemory.Empty;
    private int _internalSteps;
    private bool _isHandled;
    private bool _hasEnded;
    private string? _rejection;
    private string? _note;

    // Counts writes to the context and to history, which tells whether an eventless transition changed anything.
    private int _writes;

    public ChartDefinition Chart => engine.Chart;

    public Edition Edition => engine.Edition;

    public ActiveSet Active { get; } = new(active);

    /// <summary>
    /// True until the macrostep touches anything but the active states and the event's type.
    /// If it stays so, its result can be reused.
    /// </summary>
    public bool IsRepeatable { get; set; } = memory is not { HasDeferred: true };

    public List<ChartCommand> Commands { get; } = [];

    public List<DeadlineChange<ChartEvent>> Deadlines { get; } = [];

    /// <summary>The states whose rules took the event itself.</summary>
    public IReadOnlyList<StateNode> Handlers { get; private set; } = [];

    public ChartEvent Event
    {
        get
        {
            IsRepeatable = false;
            return _event;
        }
    }

    /// <summary>Whether <see cref="Event"/> was raised by the chart itself.</summary>
    public bool EventIsInternal { get; private set; }

    public object? Context
    {
        get
        {
            IsRepeatable = false;
            return _context;
        }

        set
        {
            IsRepeatable = false;
            _context = value;
            _writes++;
        }
    }

    public ChartMemory Memory
    {
        get
        {
            IsRepeatable = false;
            return _memory;
        }

        set
        {
            IsRepeatable = false;
            _memory = value;
        }
    }

    /// <summary>The memory, for a caller that sets <see cref="IsRepeatable"/> itself if it depends on it.</summary>
    public ChartMemory PeekMemory => _memory;

    private bool IsRunning => !_hasEnded && _rejection is null;

    /// <summary>Runs actions in order, until one rejects the event.</summary>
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
        _note ??= $"{ExecutionErrorEvent}: {error.Message}";
        Raise(new(ExecutionErrorEvent, JsonData.From(new { message = error.Message })));
    }

    public void Reject(string reason) => _rejection ??= reason;

    public void Schedule(DeadlineChange<ChartEvent> deadline)
    {
        DeadlineRules.RequireInRange(deadline.Delay!.Value);
        Deadlines.Add(deadline);
    }
}
