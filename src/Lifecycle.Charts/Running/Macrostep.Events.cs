using Lifecycle.Charts.Model;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Running;

// How an event is run to completion.
internal sealed partial class Macrostep
{
    /// <summary>Enters the initial states, and lets the chart settle.</summary>
    public MacrostepResult Start()
    {
        _event = new(StartEvent);
        _isHandled = true;
        Enter(EntrySet.Of(Chart.Root, _memory, Chart));
        Settle();
        if (_rejection is not null)
        {
            throw new InvalidOperationException($"The chart rejects its own start: {_rejection}");
        }

        return Transitioned();
    }

    /// <summary>Offers an event from outside, and lets the chart settle.</summary>
    public MacrostepResult Take(ChartEvent e, Configuration from)
    {
        if (WithoutVisit(e) is not { } current)
        {
            return MacrostepResult.Ignored(from, "It is the result of an activity from an earlier visit.");
        }

        var selection = Offer(current, isInternal: false);
        if (!_isHandled && selection.Defers)
        {
            return _rejection is null ? MacrostepResult.Deferred(from) : MacrostepResult.Rejected(from, _rejection);
        }

        Settle();
        if (!_isHandled)
        {
            return MacrostepResult.Ignored(from, _note ?? WhyIgnored(e.Type, selection));
        }

        if (_rejection is not null)
        {
            return MacrostepResult.Rejected(from, _rejection);
        }

        return Transitioned();
    }

    private MacrostepResult Transitioned()
    {
        var next = engine.Share(Active);
        var effects = new Effects<ChartEvent, ChartCommand>([.. Commands], [.. Deadlines], [.. _entered.Distinct()])
        {
            Note = _note,
        };
        return MacrostepResult.Transitioned(next, effects);
    }

    /// <summary>Returns null for an event that the chart knows, but has no rule for in these states.</summary>
    private string? WhyIgnored(string type, Selection selection)
    {
        if (selection.Refusing is { } guard)
        {
            return $"The guard {Text.Quote(guard.Name)} said no.";
        }

        if (Chart.Transitions.Any(transition => transition.Matches(type)))
        {
            return null;
        }

        return $"The chart has no event {Text.Quote(type)}.{Text.Suggest(type, engine.Events)}";
    }

    /// <summary>Takes the visit's number off an activity's result. Returns null if that visit is over.</summary>
    private ChartEvent? WithoutVisit(ChartEvent e)
    {
        if (Chart.Activities.Count == 0 || !Activity.TrySplitVisit(e.Type, out var type, out var visit))
        {
            return e;
        }

        var running = Memory.Activities;
        if (!Activity.IsResult(type, out var isDone))
        {
            return e;
        }

        // The visit alone says whose it is, since a migration may have renamed the activity while it ran.
        foreach (var (activity, _) in Chart.Activities)
        {
            if (running.TryGetValue(activity.Id, out var runningVisit) && runningVisit == visit)
            {
                return e with { Type = isDone ? activity.DoneEvent : activity.ErrorEvent };
            }
        }

        return null;
    }

    /// <summary>Takes the transitions that an event enables, or else defers it if a state asks for that.</summary>
    private Selection Offer(ChartEvent e, bool isInternal)
    {
        CountInternalStep();
        _event = e;
        EventIsInternal = isInternal;

        var selection = new Selection(this, e.Type);
        var moves = selection.Choose();
        var isFirstEvent = _internalSteps == 1;
        if (isFirstEvent)
        {
            Handlers = moves.ConvertAll(move => move.Transition.Source);
        }

        if (moves.Count > 0)
        {
            Microstep(moves);
        }
        else if (selection.Defers)
        {
            Defer(e);
        }

        return selection;
    }

    private void Defer(ChartEvent e)
    {
        if (Memory.Deferred.Length >= MaxDeferred)
        {
            Reject($"The chart already holds the limit of {MaxDeferred} deferred events.");
            return;
        }

        Memory = Memory with { Deferred = [.. Memory.Deferred, e] };
    }

    /// <summary>Takes eventless transitions, then raised events, then deferred ones, until none is left.</summary>
    private void Settle()
    {
        do
        {
            TakeEventlessTransitions();
        }
        while (IsRunning && OfferNextEvent());
    }

    private void TakeEventlessTransitions()
    {
        while (IsRunning)
        {
            var moves = new Selection(this, type: null).Choose();
            if (moves.Count == 0)
            {
                return;
            }

            CountInternalStep();
            var statesBefore = Active.States.ToArray();
            var writesBefore = _writes;
            Microstep(moves);

            // XState does not take an eventless transition again that changed nothing.
            if (Chart.Dialect == Dialect.XState && _writes == writesBefore && Active.States.SequenceEqual(statesBefore))
            {
                return;
            }
        }
    }

    /// <summary>Offers a raised event, or else a deferred one. Returns false if there is none to offer.</summary>
    private bool OfferNextEvent()
    {
        if (_raised.TryDequeue(out var raised))
        {
            Offer(raised, isInternal: true);
            return true;
        }

        if (!_isHandled)
        {
            return false;
        }

        return RecallDeferred();
    }

    /// <summary>
    /// Offers again the oldest deferred event that the active states no longer defer. Returns false if there is none.
    /// </summary>
    private bool RecallDeferred()
    {
        var deferred = _memory.Deferred;
        for (var i = 0; i < deferred.Length; i++)
        {
            if (!IsStillDeferred(deferred[i]))
            {
                Memory = Memory with { Deferred = [.. deferred[..i], .. deferred[(i + 1)..]] };
                Offer(deferred[i], isInternal: false);
                return true;
            }
        }

        return false;
    }

    private bool IsStillDeferred(ChartEvent e)
    {
        // Guards read the event from the macrostep, so it is the current one while they are asked.
        var current = _event;
        _event = e;
        var selection = new Selection(this, e.Type);
        var moves = selection.Choose();
        _event = current;
        return moves.Count == 0 && selection.Defers;
    }

    private void CountInternalStep()
    {
        _internalSteps++;
        if (_internalSteps > MaxSteps)
        {
            throw new InvalidOperationException(
                $"One event set off more than the limit of {MaxSteps} internal steps, "
                + $"around {Text.Quote(Active.States[^1].Name)}. "
                + "Eventless transitions or raised events go round in a loop.");
        }
    }
}
