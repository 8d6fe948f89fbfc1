using Lifecycle.Core.Machines;

namespace Lifecycle.Storage;

/// <summary>
/// A record's place in the index before and after a write. The write's ETag vouches for the place before.
/// </summary>
internal sealed record IndexChange(
    string Machine, ActiveStates Before, ActiveStates After, long WakeBefore, long WakeAfter)
{
    public bool StatesChanged => !Before.SameAs(After);

    public bool WakeChanged => WakeAfter != WakeBefore;

    /// <summary>The new wake time as a column holds it: null for a lifecycle that needs no waking.</summary>
    public long? WakeAfterOrNull => WakeAfter == StoredRecords.NeverWakes ? null : WakeAfter;

    public IEnumerable<(string State, long Since)> Left => Except(Before, After);

    public IEnumerable<(string State, long Since)> Entered => Except(After, Before);

    private static IEnumerable<(string, long)> Except(ActiveStates these, ActiveStates those)
    {
        for (var i = 0; i < these.Set.All.Length; i++)
        {
            var state = these.Set.All[i];
            var since = these.SinceAt(i);
            if (those.SinceOf(state) != since)
            {
                yield return (state, since);
            }
        }
    }
}
