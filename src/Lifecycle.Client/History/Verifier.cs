using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Replays;

namespace Lifecycle.Client.History;

/// <summary>Walks a fleet's journals through a <see cref="JournalCheck"/> each, until one differs.</summary>
internal static class Verifier
{
    public static async Task<Verification> RunAsync(
        Fleet fleet, DecidingMachines machines, CancellationToken cancellationToken)
    {
        var totals = new Verification();
        JournalCheck? check = null;
        await foreach (var (id, page) in JournalWalk.PagesAsync(fleet, cancellationToken))
        {
            if (check?.Subject != id)
            {
                check = new(id, machines);
                totals = totals with { Lifecycles = totals.Lifecycles + 1 };
            }

            totals = CheckPage(check, page, totals);
            if (totals.Mismatch is not null)
            {
                break;
            }
        }

        return totals;
    }

    /// <summary>Adds a page to the totals, up to its first entry that differs.</summary>
    private static Verification CheckPage(JournalCheck check, JournalPage page, Verification totals)
    {
        var entries = page.Entries.Decode(check.Subject);
        if (page.Cut is { } cut && entries is [var first, ..])
        {
            check.BeginAt(cut, first);
        }

        var skippedBefore = check.Skipped;
        var count = 0;
        foreach (var entry in entries)
        {
            count++;
            var mismatch = check.Check(entry);
            if (entry.Version == page.Version)
            {
                mismatch ??= check.CheckEnd(new(page.ModeName, page.ModeData));
            }

            if (mismatch is not null)
            {
                totals = totals with { Mismatch = mismatch, Entry = entry };
                break;
            }
        }

        return totals with
        {
            Entries = totals.Entries + count,
            Skipped = totals.Skipped + check.Skipped - skippedBefore,
        };
    }
}
