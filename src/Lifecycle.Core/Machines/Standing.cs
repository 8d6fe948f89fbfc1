using Lifecycle.Core.Values;

namespace Lifecycle.Core.Machines;

/// <summary>How much of a lifecycle a survey or a replay has at hand.</summary>
internal enum Known
{
    States,
    Mode,
    ModeAndDeadlines,
}

/// <summary>
/// Where a lifecycle stands, on its way from one version of its machine to another or into a mode that
/// an operator chose.
/// </summary>
/// <param name="Mode">Its mode.</param>
/// <param name="States">Its active states.</param>
/// <param name="Deadlines">Its pending deadlines, in firing order.</param>
internal sealed record Standing(Value Mode, StateSet States, Deadline<Value>[] Deadlines)
{
    /// <summary>For each state that it set out in and is still in, that state's present name.</summary>
    public Dictionary<string, string> Names { get; private init; } = States.All.ToDictionary(state => state);

    public Known Known { get; init; } = Known.ModeAndDeadlines;

    public bool Ended { get; private init; }

    /// <summary>What its history states have had to forget on the way, in sentences.</summary>
    public string[] LostHistory { get; init; } = [];

    /// <summary>Where it stands after one more move.</summary>
    /// <param name="mode">The next mode.</param>
    /// <param name="states">Its states.</param>
    /// <param name="deadlines">The deadlines that go with it, in any order.</param>
    /// <param name="names">What each present state is called there, if it has a place.</param>
    /// <param name="ended">Whether that mode is final.</param>
    public Standing MoveTo(
        Value mode,
        StateSet states,
        IEnumerable<Deadline<Value>> deadlines,
        IReadOnlyDictionary<string, string> names,
        bool ended)
    {
        Deadline<Value>[] pending = ended ? [] : [.. deadlines.OrderBy(deadline => deadline.DueTicks)];
        var presentNames = Names
            .Where(pair => HasPlace(pair.Value, states, names))
            .ToDictionary(pair => pair.Key, pair => names[pair.Value]);
        return new(mode, states, pending) { Names = presentNames, Ended = ended, Known = Known };
    }

    /// <summary>The deadlines that last across states, and those whose state has a place, under its new name.</summary>
    public IEnumerable<Deadline<Value>> DeadlinesIn(StateSet states, IReadOnlyDictionary<string, string> names)
    {
        foreach (var deadline in Deadlines)
        {
            if (deadline.State is null)
            {
                yield return deadline;
            }
            else if (HasPlace(deadline.State, states, names))
            {
                yield return deadline with { State = names[deadline.State] };
            }
        }
    }

    private static bool HasPlace(string state, StateSet states, IReadOnlyDictionary<string, string> names) =>
        names.TryGetValue(state, out var next) && states.Contains(next);
}
