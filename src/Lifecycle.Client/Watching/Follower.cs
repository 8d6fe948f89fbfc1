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

    public static async IAsyncEnumerable<JournalUpdate> WatchAsync(
        Fleet fleet, string id, JournalPosition position, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        while (true)
        {
            var page = await fleet.JournalPageAsync(id, position.Version, PageSize, cancellationToken);
            if (position.IsLost(new(page?.Version ?? 0, page?.Incarnation)))
            {
                position = default;
                yield return new(JournalGap.Erased, position);
                continue;
            }

            if (page is not null)
            {
                var beforePage = page.Entries.First - 1;
                var wasCut = beforePage > position.Version;
                position = new(beforePage, page.Incarnation);
                if (wasCut)
                {
                    yield return new(JournalGap.Retention, position);
                }

                foreach (var entry in page.Entries.Decode(id))
                {
                    position = new(entry.Version, page.Incarnation);
                    yield return new(entry, position);
                }
            }

            if (page is null || !Fleet.HasMoreAfter(page))
            {
                await fleet.Client.Cluster.RetryAsync(
                    () => fleet.GrainOf(id).Changed(position.Version), cancellationToken);
            }
        }
    }

    public static async IAsyncEnumerable<JournalEntry> FollowAsync(
        Fleet fleet, string id, long after, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        await foreach (var update in WatchAsync(fleet, id, new(after), cancellationToken))
        {
            if (update.Entry is { } entry)
            {
                yield return entry;
            }
        }
    }

    public static async Task<WaitResult> WaitAsync(
        Fleet fleet,
        string id,
        Until until,
        TimeSpan timeout,
        JournalPosition? after,
        CancellationToken cancellationToken)
    {
        var status = await fleet.ReadAsync(id, cancellationToken);
        await fleet.RequireStateAsync(until.State, cancellationToken);
        var present = JournalPosition.EndOf(status);
        var states = status?.States ?? [];
        if (until.Holds(status?.ActiveStates ?? []))
        {
            return new(matched: true, present, states);
        }

        var asked = after ?? present;
        var wasErased = asked.IsLost(present);
        var start = new JournalPosition(wasErased ? 0 : asked.Version, present.Incarnation);
        var result = new WaitResult(matched: false, start, states, wasErased ? JournalGap.Erased : null);

        // The time counts only once the entries that were there already have been looked at.
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var isTimed = start == present;
        if (isTimed)
        {
            limit.CancelAfter(timeout);
        }

        try
        {
            await foreach (var update in WatchAsync(fleet, id, start, limit.Token))
            {
                result = After(update, result, until);
                if (result.Matched)
                {
                    break;
                }

                if (!isTimed && (result.Version >= present.Version || update.Gap == JournalGap.Erased))
                {
                    isTimed = true;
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

    private static WaitResult After(JournalUpdate update, WaitResult before, Until until)
    {
        if (update.Entry is { } entry)
        {
            return new(until.Happens(entry), update.Position, entry.To, before.Gap);
        }

        if (update.Gap == JournalGap.Erased)
        {
            return new(until.Holds([]), update.Position, [], update.Gap);
        }

        return new(matched: false, update.Position, before.States, before.Gap ?? update.Gap);
    }
}
