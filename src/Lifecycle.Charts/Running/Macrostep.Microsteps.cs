using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Running;

// How a set of transitions is taken: states are left, the transitions' actions run, and states are entered.
internal sealed partial class Macrostep
{
    private void Microstep(List<Move> moves)
    {
        _isHandled = true;
        if (Chart.IsXState4)
        {
            MicrostepAsXState4(moves);
            return;
        }

        Leave(StatesLeftBy(moves));
        RunActionsOf(moves);

        var entry = new EntrySet(_memory, Chart);
        foreach (var move in moves)
        {
            entry.Add(move.Transition, move.Domain);
        }

        Enter(entry);
    }

    private void RunActionsOf(List<Move> moves)
    {
        foreach (var move in moves)
        {
            Run(move.Transition.Actions);
        }
    }

    /// <summary>In the order of exit, which is the reverse of document order.</summary>
    private List<StateNode> StatesLeftBy(List<Move> moves)
    {
        var leaving = Active.States.FindAll(state => moves.Exists(move => move.Leaves(state)));
        leaving.Reverse();
        return leaving;
    }

    private void Leave(List<StateNode> states)
    {
        // History is recorded first, while all the states that it remembers are still active.
        foreach (var state in states)
        {
            foreach (var history in state.Histories)
            {
                RecordHistory(history);
            }
        }

        foreach (var state in states)
        {
            Run(state.Exit);
            Active.Remove(state);
        }
    }

    private void RecordHistory(StateNode history)
    {
        var remembered = Active.ToRemember(history).Select(state => state.Name);
        Memory = Memory with { History = Memory.History.SetItem(history.Name, [.. remembered]) };
        _writes++;
    }

    private void Enter(EntrySet entry)
    {
        if (entry.UsedHistory)
        {
            IsRepeatable = false;
        }

        if (Chart.IsXState4)
        {
            EnterAsXState4(entry.States);
            return;
        }

        var defaultActions = entry.DefaultActions();
        foreach (var state in entry.States)
        {
            Enter(state, defaultActions[state]);
            if (state.Kind == StateKind.Final)
            {
                RaiseCompletions(state);
            }
        }

        EndIfDone();
    }

    private void EndIfDone()
    {
        _hasEnded = Active.IsDone(Chart.Root);
        if (_hasEnded)
        {
            RunLastExitActions();
        }
    }

    private void Enter(StateNode state, IEnumerable<List<ChartAction>> defaultActions)
    {
        Active.Add(state);
        if (!state.IsRoot)
        {
            _entered.Add(state.Name);
        }

        Run(state.Entry);
        foreach (var actions in defaultActions)
        {
            Run(actions);
        }
    }

    /// <summary>A chart that ends runs the exit actions of all its active states, and stays in them.</summary>
    private void RunLastExitActions()
    {
        for (var i = Active.States.Count - 1; i >= 0; i--)
        {
            Run(Active.States[i].Exit);
        }
    }

    /// <summary>Raises the done event of each state that entering a final state completes.</summary>
    private void RaiseCompletions(StateNode final)
    {
        var above = final.Parent;
        if (above!.IsCompound)
        {
            var output = final.Output?.Invoke(this) ?? default;
            Raise(new(above.DoneEvent, output));
            above = above.Parent;
        }

        while (above is { IsParallel: true } && Active.IsDone(above))
        {
            Raise(new(above.DoneEvent));

            // XState completes parallel states all the way up, and SCXML only the nearest.
            if (Chart.Dialect == Dialect.Scxml)
            {
                return;
            }

            above = above.Parent;
        }
    }
}
