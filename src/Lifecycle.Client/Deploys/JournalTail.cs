using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Journals;

namespace Lifecycle.Client.Deploys;

/// <summary>A journal's last entries, which are what a dry run's sample replays.</summary>
/// <param name="Subject">The lifecycle's id.</param>
/// <param name="Entries">The entries, oldest first.</param>
/// <param name="ModeBefore">The mode before them. Without it, a replay begins at the next entry that has one.</param>
internal sealed record JournalTail(string Subject, List<JournalEntry> Entries, Value? ModeBefore)
{
    private const int MaxEntries = 1_000;
    private const int MaxLookBack = 5_000;
    private const int LookBackPage = 250;

    // A page from here has no entries, and so tells only the lifecycle's version.
    private const long PastTheEnd = long.MaxValue - 1;

    public static async Task<JournalTail> ReadAsync(Fleet fleet, string id, CancellationToken cancellationToken)
    {
        var end = await fleet.JournalPageAsync(id, PastTheEnd, 1, cancellationToken);
        var version = end?.Version ?? 0;
        var after = Math.Max(0, version - MaxEntries);
        List<JournalEntry> entries = [];
        Value? modeBefore = null;
        while (after < version)
        {
            var page = await fleet.JournalPageAsync(id, after, Fleet.MaxPageSize, cancellationToken);
            if (page is not { Entries.Count: > 0 })
            {
                break;
            }

            entries.AddRange(page.Entries.Decode(id));
            modeBefore ??= page.Cut?.Mode ?? UnchangedMode(page, entries);
            after = page.Entries.Last;
        }

        if (modeBefore is null && entries is [{ Version: > 1 } first, ..])
        {
            modeBefore = await LookBackAsync(fleet, id, first.Version, cancellationToken);
        }

        return new(id, entries, modeBefore);
    }

    /// <summary>If no entry up to the journal's end changed the mode, it was the present one all along.</summary>
    private static Value? UnchangedMode(JournalPage page, List<JournalEntry> entries)
    {
        if (page.Entries.Last == page.Version && entries.TrueForAll(entry => entry.Mode is null))
        {
            return new Value(page.ModeName, page.ModeData);
        }

        return null;
    }

    /// <summary>Looks a bounded way back from a version for the entry that last changed the mode.</summary>
    private static async Task<Value?> LookBackAsync(
        Fleet fleet, string id, long version, CancellationToken cancellationToken)
    {
        for (var end = version - 1; end > Math.Max(0, version - MaxLookBack); end -= LookBackPage)
        {
            var count = (int)Math.Min(end, LookBackPage);
            var page = await fleet.JournalPageAsync(id, end - count, count, cancellationToken);
            if (page is null || page.Entries.Last < end)
            {
                break;
            }

            var change = page.Entries.Decode(id).LastOrDefault(entry => entry.Version <= end && entry.Mode is not null);
            if ((change?.Mode ?? page.Cut?.Mode) is { } mode)
            {
                return mode;
            }
        }

        return null;
    }
}
