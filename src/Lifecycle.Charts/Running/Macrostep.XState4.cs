using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Running;

// How XState 4 takes a set of transitions, where that is not the W3C's way.
internal sealed partial class Macrostep
{
    private void MicrostepAsXState4(List<Move> moves)
    {
        // What these transitions raise is taken before anything that was raised earlier.
        var raisedEarlier = _raised.ToList();
        _raised.Clear();

        var change = new XState4Change(this, moves);
        var (left, entered) = change.LeftAndEntered();
        Leave(left);
        RunActionsOf(moves);
        EnterAsXState4(entered);
        raisedEarlier.ForEach(Raise);
    }

    /// <summary>Completions are raised only when all the states have been entered.</summary>
    private void EnterAsXState4(IReadOnlyCollection<StateNode> states)
    {
        foreach (var state in states)
        {
            Enter(state, defaultActions: []);
        }

        foreach (var final in states.Where(state => state is { Kind: StateKind.Final, Parent.IsRoot: false }))
        {
            RaiseCompletionsAsXState4(final);
        }

        EndIfDone();
    }

    /// <summary>A final state completes itself too, and no parallel state but its grandparent.</summary>
    private void RaiseCompletionsAsXState4(StateNode final)
    {
        var output = final.Output?.Invoke(this) ?? default;
        Raise(new(final.DoneEvent, output));
        Raise(new(final.Parent!.DoneEvent, output));
        if (final.Parent.Parent is { IsParallel: true } parallel && Active.IsDone(parallel))
        {
            Raise(new(parallel.DoneEvent));
        }
    }
}
