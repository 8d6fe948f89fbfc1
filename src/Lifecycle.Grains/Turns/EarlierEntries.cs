namespace Lifecycle;

/// <summary>Finds, for one turn, the committed entry of an event that has been sent before.</summary>
/// <param name="journal">The journal's store.</param>
/// <param name="record">The committed record.</param>
/// <param name="searched">What a search of the journal found for the events that are in doubt.</param>
internal readonly struct EarlierEntries(JournalStore journal, LifecycleRecord record, Dictionary<(string?, string?), JournalEntry>? searched)
{
    /// <summary>
    /// On a busy lifecycle, an attempt whose outcome is unknown may have left the remembered ids, but not the journal.
    /// One search serves all the requests, since a failed write puts them all in doubt together.
    /// </summary>
    public static async ValueTask<EarlierEntries> ForAsync(Inbox inbox, int count, LifecycleRecord record, JournalStore journal)
    {
        List<LifecycleEvent>? events = null;
        var since = long.MaxValue;
        for (var request = inbox.First; count-- > 0; request = request!.Next)
        {
            if (request is SendRequest send && send.InDoubtSince(record) is { } time)
            {
                (events ??= []).AddRange(send.Events);
                since = Math.Min(since, time);
            }
        }

        return new(journal, record, events is null ? null : (await journal.SearchAsync(record, events, since)).ToDictionary(entry => (entry.Event.Source, entry.Event.Id)));
    }

    public ValueTask<JournalEntry?> FindAsync(LifecycleEvent e) =>
        searched?.GetValueOrDefault((e.Source, e.Id)) is { } entry ? new(entry) : journal.RememberedAsync(record, e);
}
