namespace Lifecycle.Core.Machines;

/// <summary>The active states, and since when.</summary>
/// <param name="Set">The states.</param>
/// <param name="Since">When the set last changed.</param>
/// <param name="Times">For each of <see cref="StateSet.All"/>, since when it has been active. Null if that is <paramref name="Since"/> for all.</param>
internal readonly record struct ActiveStates(StateSet Set, long Since, long[]? Times = null)
{
    public static ActiveStates None => new(StateSet.Empty, 0);

    public long SinceAt(int index) => Times?[index] ?? Since;

    /// <summary>Since when a state has been active, or null if it is not.</summary>
    public long? SinceOf(string state) => Array.BinarySearch(Set.All, state, StringComparer.Ordinal) is >= 0 and var at ? SinceAt(at) : null;

    /// <summary>Whether the states and their times are the same, where <c>==</c> asks whether the objects are.</summary>
    public bool SameAs(ActiveStates other) => this == other || (Since == other.Since && Set.SameAs(other.Set) && Times.AsSpan().SequenceEqual(other.Times));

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
