using Lifecycle.Core.Machines;
using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Storage;

/// <summary>The one state type that passes through Orleans grain storage: bytes in our own format.</summary>
/// <param name="Bytes">What is stored.</param>
/// <param name="Index">For a lifecycle's record, what its write changes in the index.</param>
internal sealed record StoredBlob(byte[] Bytes, IndexChange? Index = null)
{
    /// <summary>The key under which a store registers its <see cref="Orleans.Storage.IGrainStorage"/>.</summary>
    /// <remarks>A host's own providers share these keys, so it is none that a host would choose.</remarks>
    public const string Provider = "Lifecycle.StoredBlobs";

    /// <summary>The state name of a lifecycle's record. Its grain key is a <see cref="LifecycleKey"/>.</summary>
    public const string Record = "record";

    /// <summary>The state name of a journal segment, which is written once and never changed.</summary>
    public const string Segment = "segment";

    /// <summary>The state name of the list of machines, and of their chart files.</summary>
    public const string Catalog = "catalog";
}

/// <summary>A record's place in the index before and after a write. The write's ETag vouches for the place before.</summary>
internal sealed record IndexChange(string Machine, ActiveStates Before, ActiveStates After, long WakeBefore, long WakeAfter)
{
    public bool StatesChanged => !Before.SameAs(After);

    public IEnumerable<(string State, long Since)> Left => Except(Before, After);

    public IEnumerable<(string State, long Since)> Entered => Except(After, Before);

    private static IEnumerable<(string, long)> Except(ActiveStates these, ActiveStates those)
    {
        for (var i = 0; i < these.Set.All.Length; i++)
        {
            if (those.SinceOf(these.Set.All[i]) != these.SinceAt(i))
            {
                yield return (these.Set.All[i], these.SinceAt(i));
            }
        }
    }
}
