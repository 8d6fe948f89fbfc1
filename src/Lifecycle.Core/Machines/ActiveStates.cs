namespace Lifecycle.Core.Machines;

/// <summary>The active states, and since when.</summary>
/// <param name="Set">The states.</param>
/// <param name="Since">When the set last changed.</param>
/// <param name="Times">
/// For each of <see cref="StateSet.All"/>, since when it has been active.
/// Null if that is <paramref name="Since"/> for all.
/// </param>
internal readonly record struct ActiveStates(StateSet Set, long Since, long[]? Times = null)
{
    public static ActiveStates None => new(StateSet.Empty, 0);

    public long SinceAt(int index) => Times?[index] ?? Since;

    /// <summary>Since when a state has been active, or null if it is not.</summary>
    public long? SinceOf(string state)
    {
        var index = Array.BinarySearch(Set.All, state, StringComparer.Ordinal);
        return index >= 0 ? SinceAt(index) : null;
    }

    /// <summary>
    /// Whether the states and their times are the same, where <c>==</c> asks whether the objects are.
    /// </summary>
    public bool SameAs(ActiveStates other)
    {
        if (this == other)
        {
            return true;
        }

        return Since == other.Since && Set.SameAs(other.Set) && Times.AsSpan().SequenceEqual(other.Times);
    }

    /// <summary>The states after a move. One that stays active keeps its time.</summary>
    public ActiveStates MoveTo(StateSet next, long time)
    {
        if (Set.SameAs(next))
        {
            return this;
        }

        long[]? times = null;
        for (var i = 0; i < next.All.Length; i++)
        {
            if (SinceOf(next.All[i]) is { } since && since != time)
            {
                times ??= [.. Enumerable.Repeat(time, next.All.Length)];
                times[i] = since;
            }
        }

        return new(next, time, times);
    }
}
