using System.Runtime.CompilerServices;
using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Client.History;

/// <summary>Reads all of a fleet's journals in order, in bounded memory.</summary>
internal static class JournalWalk
{
    // First pages are fetched this far ahead, so that their reads share the store's batches.
    private const int ReadAhead = 32;

    public static async IAsyncEnumerable<(string Id, JournalPage Page)> PagesAsync(
        Fleet fleet, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        await foreach (var (id, first) in FirstPagesAsync(fleet, cancellationToken))
        {
            // There is no page of a lifecycle that has been erased meanwhile.
            var page = first;
            while (page is not null)
            {
                yield return (id, page);
                if (!Fleet.HasMoreAfter(page))
                {
                    break;
                }

                page = await fleet.JournalPageAsync(id, page.Entries.Last, Fleet.MaxPageSize, cancellationToken);
            }
        }
    }

    private static async IAsyncEnumerable<(string Id, JournalPage? Page)> FirstPagesAsync(
        Fleet fleet, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        string? after = null;
        do
        {
            var list = await fleet.ListAsync(
                after: after, limit: Fleet.MaxPageSize, cancellationToken: cancellationToken);
            foreach (var ids in list.Items.Select(item => item.Subject).Chunk(ReadAhead))
            {
                var reads = ids.Select(id => fleet.JournalPageAsync(id, 0, Fleet.MaxPageSize, cancellationToken));
                foreach (var first in ids.Zip(await Task.WhenAll(reads)))
                {
                    yield return first;
                }
            }

            after = list.Next;
        }
        while (after is not null);
    }
}
