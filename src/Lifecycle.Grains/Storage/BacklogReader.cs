using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;
using Lifecycle.Storage;

namespace Lifecycle.Grains.Storage;

/// <summary>Reads what a committed record's outbox has left in the journal: backlogs, and commands' data.</summary>
internal sealed class BacklogReader(JournalStore journal, LifecycleRecord record)
{
    // Commands usually stand close together, so pages begin small.
    private const int FirstPage = OutboxRules.LaneCommands;
    private const int LargestPage = 1_024;

    // Where they are far apart, a refill notes how far it has come after so many entries, and a list ends.
    private const int EntriesPerRefill = 4_096;
    private const int EntriesPerList = 20_000;

    /// <summary>The same commands, each with its data.</summary>
    public async ValueTask<OutboxItem[]> WithDataAsync(OutboxItem[] items)
    {
        if (!Array.Exists(items, static item => item.IsDataInJournal))
        {
            return items;
        }

        var whole = new OutboxItem[items.Length];
        var page = JournalBlock.Empty(next: 0);
        foreach (var (i, item) in items.Index())
        {
            whole[i] = item;
            if (!item.IsDataInJournal)
            {
                continue;
            }

            if (item.Version < page.First || item.Version > page.Last)
            {
                var span = Math.Clamp(items[^1].Version - item.Version + 1, 1, FirstPage);
                page = await journal.ReadWholeAsync(record, item.Version, (int)span);
            }

            var entry = page.After(item.Version - 1, limit: 1).Decode(subject: "")[0];
            whole[i] = item with { Command = entry.Commands[item.Index].Value, BytesInJournal = 0 };
        }

        return whole;
    }

    /// <summary>As much of a backlog as fills its lane.</summary>
    public async Task<BacklogPage> NextPageAsync(Backlog backlog)
    {
        List<JournalEntry> entries = [];
        var wanted = Math.Min(backlog.Count, OutboxRules.LaneCommands);
        var through = backlog.From.Version - 1;
        await foreach (var entry in EntriesAsync(backlog))
        {
            through = entry.Version;
            var found = backlog.ItemsIn(entry, record.MachineVersion).Count();
            if (found > 0)
            {
                entries.Add(entry);
                wanted -= found;
            }

            if (wanted <= 0 || through - backlog.From.Version >= EntriesPerRefill)
            {
                return new(record.Incarnation, backlog, entries, through);
            }
        }

        throw StoredRecords.Damaged($"the journal {record.Incarnation:N}", "it lacks commands that wait in it");
    }

    /// <summary>What is pending, with its data, oldest first: at most so many commands for each connector.</summary>
    public async Task<List<OutboxItem>> ListAsync(int limit)
    {
        List<OutboxItem> items = [.. await WithDataAsync(record.Outbox.Items)];
        foreach (var backlog in record.Outbox.Backlogs)
        {
            var listed = record.Outbox.ItemsIn(backlog.Connector).Count();
            var wanted = Math.Min(limit, listed + backlog.Count);
            await foreach (var entry in EntriesAsync(backlog))
            {
                if (listed >= wanted || (listed > 0 && entry.Version - backlog.From.Version >= EntriesPerList))
                {
                    break;
                }

                var found = backlog.ItemsIn(entry, record.MachineVersion).Take((int)wanted - listed).ToList();
                items.AddRange(found);
                listed += found.Count;
            }
        }

        return [.. items.OrderBy(item => (item.Version, item.Index))];
    }

    /// <summary>Every pending command and activity, with its data.</summary>
    public async IAsyncEnumerable<OutboxItem> AllAsync()
    {
        foreach (var item in await WithDataAsync(record.Outbox.Items))
        {
            yield return item;
        }

        foreach (var backlog in record.Outbox.Backlogs)
        {
            await foreach (var entry in EntriesAsync(backlog))
            {
                foreach (var item in backlog.ItemsIn(entry, record.MachineVersion))
                {
                    yield return item;
                }
            }
        }
    }

    private async IAsyncEnumerable<JournalEntry> EntriesAsync(Backlog backlog)
    {
        var next = backlog.From.Version;
        var size = FirstPage;
        while (next <= record.Version)
        {
            var page = await journal.ReadWholeAsync(record, next, size);
            foreach (var entry in page.Decode(subject: ""))
            {
                yield return entry;
            }

            next = page.Last + 1;
            size = Math.Min(2 * size, LargestPage);
        }
    }
}
