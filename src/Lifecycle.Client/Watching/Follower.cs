using System.Runtime.CompilerServices;
using Lifecycle.Steps.Journals;

namespace Lifecycle.Client.Watching;

/// <summary>
/// Follows one lifecycle by reading its journal at the reader's own pace. The grain only says when to look again,
/// so it holds nothing for a slow reader, and a signal that is lost loses no entry.
/// </summary>
internal static class Follower
{
    private const int PageSize = 100;

    public static async IAsyncEnumerable<JournalEntry> FollowAsync(
        Fleet fleet, string id, long after, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        Guid? incarnation = null;
        while (true)
        {
            var page = await fleet.JournalPageAsync(id, after, PageSize, cancellationToken);
            if (after > 0 && incarnation is not null && incarnation != page?.Incarnation)
            {
                // It was erased, and its versions begin again.
                after = 0;
                incarnation = null;
                continue;
            }

            incarnation = page?.Incarnation;
            foreach (var entry in page?.Entries.Decode(id) ?? [])
            {
                after = entry.Version;
                yield return entry;
            }

            if (page is null || page.Version <= after)
            {
                await fleet.Client.Cluster.RetryAsync(() => fleet.GrainOf(id).Changed(after), cancellationToken);
            }
        }
    }

    public static async Task<WaitResult> WaitAsync(
        Fleet fleet, string id, Until until, TimeSpan timeout, long? after, CancellationToken cancellationToken)
    {
        var status = await fleet.ReadAsync(id, cancellationToken);
        await fleet.RequireStateAsync(until.State, cancellationToken);
        var present = status?.Version ?? 0;
        var states = status?.States ?? [];
        if (until.Holds(status?.ActiveStates ?? []))
        {
            return new(matched: true, present, states);
        }

        // The time counts only once the entries that were there already have been looked at.
        var result = new WaitResult(matched: false, Math.Max(0, after ?? present), states);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        try
        {
            if (result.Version >= present)
            {
                limit.CancelAfter(timeout);
            }

            await foreach (var entry in FollowAsync(fleet, id, result.Version, limit.Token))
            {
                result = new(until.Happens(entry), entry.Version, entry.To);
                if (result.Matched)
                {
                    break;
                }

                if (entry.Version == present)
                {
                    limit.CancelAfter(timeout);
                }
            }
        }
        catch (Exception) when (limit.IsCancellationRequested && !cancellationToken.IsCancellationRequested)
        {
            // The time ran out, which the result says.
        }

        return result;
    }
}
