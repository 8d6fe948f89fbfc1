using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Events;
using Lifecycle.Steps.Records;

namespace Lifecycle.Grains.Turns;

/// <summary>Finds, for one turn, the committed entry of an event that has been sent before.</summary>
/// <param name="journal">The journal's store.</param>
/// <param name="record">The committed record.</param>
internal sealed class EarlierEntries(JournalStore journal, LifecycleRecord record)
{
    // What was found for the events that are in doubt.
    private Dictionary<(string? Source, string? Id), JournalEntry>? _found;

    // A batch that comes again in order asks for each run many times in a row.
    private (IdRun Run, List<JournalEntry> Entries)? _lastRead;

    /// <summary>
    /// On a busy lifecycle, an attempt whose outcome is unknown may have left the remembered ids, but not the journal.
    /// One search serves all the requests, since a failed write puts them all in doubt together.
    /// </summary>
    /// <param name="inbox">The requests that wait.</param>
    /// <param name="count">How many of them are for this turn.</param>
    /// <param name="window">The limit <see cref="LifecycleLimits.RememberedEventIds"/>.</param>
    /// <param name="now">The clock, or null in an import.</param>
    public ValueTask SearchAsync(Inbox inbox, int count, int window, long? now)
    {
        List<LifecycleEvent>? events = null;
        var sinceTime = long.MaxValue;
        var fromVersion = long.MaxValue;
        var request = inbox.First;
        for (var i = 0; i < count; i++, request = request!.Next)
        {
            if (request is not SendRequest send || send.InDoubtSince(record, now) is not { } time)
            {
                continue;
            }

            events ??= [];
            events.AddRange(send.Events);
            sinceTime = Math.Min(sinceTime, time);

            // The record may have had no room for such an id, and a recent one is to be found whatever the clocks say.
            if (send.RepeatsMadeId)
            {
                fromVersion = record.Version - window + 1;
            }
        }

        return events is null ? default : new(SearchAsync(events, new SearchReach(sinceTime, fromVersion, now ?? 0)));
    }

    /// <summary>
    /// The entry with this event's source and id. There is nearly always none, and that costs no read.
    /// </summary>
    public ValueTask<JournalEntry?> FindAsync(LifecycleEvent e)
    {
        if (e.Id is null)
        {
            return default;
        }

        if (_found?.GetValueOrDefault((e.Source, e.Id)) is { } entry)
        {
            return new(entry);
        }

        var alone = record.Ids.Candidates(e);
        var made = record.MadeIds.Candidates(e);
        var runs = record.BatchIds.Candidates(e);
        if (alone is null && made is null && runs is null)
        {
            return default;
        }

        return new(ConfirmAsync(e, [.. alone ?? [], .. made ?? []], runs ?? []));
    }

    /// <summary>The entry that emitted the command which an operator names, if that may be in a backlog.</summary>
    public async Task<JournalEntry?> EmitterAsync(LifecycleEvent act)
    {
        var commandId = act.Data.As<OperatorAct>()!.Command;
        if (record.Outbox.Backlogs is [] || OutboxItem.VersionIn(commandId) is not { } version)
        {
            return null;
        }

        var entries = await journal.EntriesAsync(record, act.Subject, version, version);
        return entries.FirstOrDefault();
    }

    private async Task SearchAsync(List<LifecycleEvent> events, SearchReach reach)
    {
        // Each part of a long batch would otherwise be searched for through all the parts after it.
        _found = [];
        foreach (var e in events)
        {
            if (record.BatchIds.Candidates(e) is { } runs && await ConfirmAsync(e, [], runs) is { } entry)
            {
                _found[(e.Source, e.Id)] = entry;
            }
        }

        events.RemoveAll(e => _found.ContainsKey((e.Source, e.Id)));
        foreach (var entry in await journal.SearchAsync(record, events, reach))
        {
            _found[(entry.Event.Source, entry.Event.Id)] = entry;
        }
    }

    /// <summary>Two ids can have one hash, so only the entry itself can say that an event is a repeat.</summary>
    private async Task<JournalEntry?> ConfirmAsync(LifecycleEvent e, List<long> versions, List<IdRun> runs)
    {
        foreach (var version in versions)
        {
            var entries = await journal.EntriesAsync(record, e.Subject, version, version);
            if (entries.Find(IsOfEvent) is { } entry)
            {
                return entry;
            }
        }

        foreach (var run in runs)
        {
            if (!ReferenceEquals(_lastRead?.Run, run))
            {
                _lastRead = (run, await journal.EntriesAsync(record, e.Subject, run.First, run.Last));
            }

            if (_lastRead!.Value.Entries.Find(IsOfEvent) is { } entry)
            {
                return entry;
            }
        }

        return null;

        bool IsOfEvent(JournalEntry entry) => entry.Event.Id == e.Id && entry.Event.Source == e.Source;
    }
}
