using System.Runtime.CompilerServices;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Journals;

namespace Lifecycle.Client.Watching;

/// <summary>
/// Follows one lifecycle by reading its journal at the reader's own pace. The grain only says when to look again,
/// so it holds nothing for a slow reader, and a signal that is lost loses no entry.
/// </summary>
internal static class Follower
{
    public static async IAsyncEnumerable<JournalEntry> FollowAsync(Fleet fleet, string id, long after, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var cluster = fleet.Client.Cluster;
        for (Guid? incarnation = null; ;)
        {
            var page = await fleet.JournalPageAsync(id, after, 100, cancellationToken);
            if (after > 0 && incarnation is not null && incarnation != page?.Incarnation)
            {
                // It was erased, and its versions begin again.
                (after, incarnation) = (0, null);
                continue;
            }

            incarnation = page?.Incarnation;
            foreach (var entry in page?.Entries.Decode(id) ?? [])
            {
                after = entry.Version;
                yield return entry;
            }

            if (!(page?.Version > after))
            {
                await cluster.RetryAsync(() => cluster.Lifecycle(new LifecycleKey(fleet.Machine, id).ToString()).Changed(after), cancellationToken);
            }
        }
    }

    public static async Task<WaitResult> WaitAsync(Fleet fleet, string id, Until until, TimeSpan timeout, long? after, CancellationToken cancellationToken)
    {
        var status = await fleet.ReadAsync(id, cancellationToken);
        await fleet.RequireStateAsync(until.State, cancellationToken);
        if (until.Holds(status?.ActiveStates ?? []))
        {
            return new(true, status?.Version ?? 0, status?.States ?? []);
        }

        var result = new WaitResult(false, Math.Max(0, after ?? status?.Version ?? 0), status?.States ?? []);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        try
        {
            // The time counts only once the entries that were there already have been looked at.
            StartClockIfCaughtUp();
            await foreach (var entry in FollowAsync(fleet, id, result.Version, limit.Token))
            {
                if ((result = new(until.Happens(entry), entry.Version, entry.To)).Matched)
                {
                    break;
                }

                _ = entry.Version == status?.Version && StartClockIfCaughtUp();
            }
        }
        catch (Exception) when (limit.IsCancellationRequested && !cancellationToken.IsCancellationRequested)
        {
            // The time ran out, which the result says.
        }

        return result;

        bool StartClockIfCaughtUp()
        {
            var caughtUp = result.Version >= (status?.Version ?? 0);
            limit.CancelAfter(caughtUp ? timeout : Timeout.InfiniteTimeSpan);
            return caughtUp;
        }
    }
}
