using System.Collections.Concurrent;

namespace Lifecycle.Core.Machines;

/// <summary>The states that are active in one mode. Both lists are in ordinal order and never change.</summary>
internal sealed class StateSet(string[] leaves, string[] all)
{
    /// <summary>Joins names into one text. No state's name holds a control character.</summary>
    public const char Separator = '\n';

    public static readonly StateSet Empty = new([], []);

    private const int MaxShared = 4_096;

    private static readonly ConcurrentDictionary<string, StateSet> Shared = new();
    private static int _sharedCount;

    public string[] Leaves { get; } = leaves;

    /// <summary>The leaves and their ancestors.</summary>
    public string[] All { get; } = all;

    public string JoinedLeaves => field ??= string.Join(Separator, Leaves);

    public string JoinedAll => field ??= string.Join(Separator, All);

    /// <summary>The set of one state, shared among the lifecycles that are in it.</summary>
    public static StateSet Of(string state)
    {
        if (Shared.TryGetValue(state, out var set))
        {
            return set;
        }

        string[] states = [state];
        set = new(states, states);
        if (_sharedCount >= MaxShared)
        {
            return set;
        }

        var isAdded = Shared.TryAdd(state, set);
        if (isAdded)
        {
            Interlocked.Increment(ref _sharedCount);
        }

        return set;
    }

    public static string[] Split(string joined) => joined.Length == 0 ? [] : joined.Split(Separator);

    public bool Contains(string state) => Array.IndexOf(All, state) >= 0;

    public bool SameAs(StateSet other) =>
        ReferenceEquals(this, other) || (Leaves.SequenceEqual(other.Leaves) && All.SequenceEqual(other.All));
}
