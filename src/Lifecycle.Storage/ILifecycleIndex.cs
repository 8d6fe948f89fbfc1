using Lifecycle.Core.Machines;
using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Storage;

/// <summary>
/// A store's answers to "who needs waking by when?" and "who is in which state since when?". Times are UTC ticks.
/// </summary>
internal interface ILifecycleIndex
{
    /// <summary>Part of the stored format: a key's shard is <see cref="LifecycleKey.PartitionOf"/> this many.</summary>
    const int Shards = 16;

    /// <summary>
    /// A shard's lifecycles whose wake time is after one time and at or before another, earliest first.
    /// </summary>
    Task<Page<DueLifecycle>> DueAsync(int shard, long from, long until, string? after, int limit);

    /// <summary>
    /// The lifecycles that have been in a state since a time or earlier, longest first.
    /// With no state, all of them by key.
    /// </summary>
    Task<Page<LifecycleSummary>> ListAsync(string machine, string? state, long since, string? after, int limit);

    /// <summary>How many lifecycles have each set of active states.</summary>
    Task<IReadOnlyList<(StateSet States, long Count)>> CountAsync(string machine);

    /// <summary>The same, for callers who poll. A store for which that is dear may give an earlier count.</summary>
    async Task<RecentCounts> RecentCountAsync(string machine, TimeSpan maxAge) =>
        new(await CountAsync(machine), TimeSpan.Zero);
}

internal readonly record struct RecentCounts(IReadOnlyList<(StateSet States, long Count)> Modes, TimeSpan Age);

internal readonly record struct DueLifecycle(string Key, long WakeAt);
