namespace Lifecycle.Testing;

/// <summary>What a walk over a machine's modes found.</summary>
/// <typeparam name="TMode">The machine's mode.</typeparam>
/// <typeparam name="TEvent">The machine's event.</typeparam>
public sealed class Exploration<TMode, TEvent>
{
    private readonly string _story;
    private readonly Exception? _error;

    internal Exploration(
        IReadOnlyList<TMode> modes,
        bool complete,
        IReadOnlyList<TEvent>? counterexample,
        string story,
        Exception? error)
    {
        Modes = modes;
        IsComplete = complete;
        Counterexample = counterexample;
        _story = story;
        _error = error;
    }

    /// <summary>The modes that were reached, nearest first.</summary>
    public IReadOnlyList<TMode> Modes { get; }

    /// <summary>Whether every reachable mode was tried, so that the invariant is proven for these events.</summary>
    public bool IsComplete { get; }

    /// <summary>A shortest list of events that breaks the invariant, deadlines' events among them, or null.</summary>
    public IReadOnlyList<TEvent>? Counterexample { get; }

    /// <summary>Throws with the counter-example if there is one, and also if the walk gave up before its end.</summary>
    public void ShouldHold()
    {
        if (!IsComplete)
        {
            throw new MachineAssertionException(ToString(), _error);
        }
    }

    /// <summary>The finding, with each step of a counter-example.</summary>
    public override string ToString()
    {
        if (Counterexample is not null)
        {
            return $"The invariant does not hold. The shortest way to break it:\n{_story}";
        }

        if (IsComplete)
        {
            return $"The invariant holds in all {Modes.Count} modes.";
        }

        return $"The invariant holds in the first {Modes.Count} modes, but there are more. "
            + "Raise maxModes, or look only at Counterexample.";
    }
}
