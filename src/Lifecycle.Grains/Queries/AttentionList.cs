using Lifecycle.Core.Values;
using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;

namespace Lifecycle.Grains.Queries;

/// <summary>Finds marked lifecycles in the index, and reads from their records what each is marked for.</summary>
internal sealed class AttentionList(ILifecycleIndex index, RecordStore records, JournalStore journal, Outages outages)
{
    private const int RecordsAtOnce = 32;

    public async Task<Page<AttentionItem>> PageAsync(string machine, AttentionKind kind, string? after, int limit)
    {
        if (kind == AttentionKind.Broken)
        {
            return await BrokenPageAsync(machine, after, limit);
        }

        return await PageAsync(
            machine, IndexMarks.Of(kind), after, limit, (subject, record) => ItemsAsync(subject, record, kind));
    }

    private static AttentionItem Item(string subject, string name, long time, long version, string? reason) => new()
    {
        Subject = subject,
        Name = name,
        Time = new(time, TimeSpan.Zero),
        Version = version,
        Reason = reason ?? "",
    };

    private static IEnumerable<AttentionItem> HeldItems(string subject, LifecycleRecord record)
    {
        if (record.Held is null)
        {
            return [];
        }

        var states = string.Join(", ", record.Active.Set.Leaves);
        return [Item(subject, states, record.Active.Since, record.Version, record.Held)];
    }

    private static IEnumerable<AttentionItem> AheadItems(string subject, LifecycleRecord record)
    {
        if (!record.IsAhead)
        {
            return [];
        }

        const string Reason =
            "Its time is ahead of the clock, so its deadlines may be late. Its next event sets it back.";
        return [Item(subject, string.Join(", ", record.Active.Set.Leaves), record.Clock, record.Version, Reason)];
    }

    private static IEnumerable<AttentionItem> BlockedItems(string subject, LifecycleRecord record)
    {
        foreach (var (connector, since) in record.Outbox.Blocked)
        {
            var error = record.Outbox.ItemsIn(connector).FirstOrDefault()?.Error;
            var count = record.Outbox.CountFor(connector);
            var reason = $"{count} commands wait for the connector {Text.Quote(connector)}. {error}".TrimEnd();
            yield return WaitingItem(subject, record, connector, reason) with { Time = new(since, TimeSpan.Zero) };
        }
    }

    /// <summary>Names the first command that waits for a connector, if the record has one.</summary>
    private static AttentionItem WaitingItem(string subject, LifecycleRecord record, string connector, string reason)
    {
        var first = Array.Find(record.Outbox.Items, item => item.Connector == connector);
        var name = first?.Command.Name ?? "";
        return Item(subject, name, first?.Time ?? record.Time, first?.Version ?? record.Version, reason) with
        {
            CommandId = first?.IdIn(record.Incarnation),
            Connector = connector,
        };
    }

    private static IEnumerable<AttentionItem> ParkedItems(string subject, LifecycleRecord record) => record.Outbox.Items
        .Where(item => item.Status == CommandStatus.Parked)
        .Select(item => CommandItem(subject, record, item, item.Error));

    private static AttentionItem CommandItem(string subject, LifecycleRecord record, OutboxItem item, string? reason) =>
        Item(subject, item.Command.Name, item.Time, item.Version, reason) with
        {
            CommandId = item.IdIn(record.Incarnation),
            Connector = item.Connector,
        };

    private static IEnumerable<AttentionItem> FailingItems(string subject, LifecycleRecord record)
    {
        var failing = record.Outbox.Items.Where(item => item is { KeepsFailing: true, Status: CommandStatus.Pending });
        foreach (var item in failing)
        {
            yield return CommandItem(subject, record, item, Outages.KeepsFailing(item.Connector, item.Error));
        }
    }

    /// <summary>The marks that broken ones have now, in the order of their keys.</summary>
    private async Task<List<BrokenMark>> BrokenMarksAsync(string machine)
    {
        List<BrokenMark> marks = [];
        var modes = await index.CountAsync(machine);
        foreach (var mark in modes.SelectMany(mode => mode.States.All).Distinct())
        {
            if (mark == IndexMarks.Failing)
            {
                marks.Add(new(mark, FailingItems));
            }
            else if (IndexMarks.ConnectorOf(mark) is { } name && outages.Of(machine, name) is { } outage)
            {
                marks.Add(new(mark, (subject, record) => [WaitingItem(subject, record, name, outage)]));
            }
        }

        return [.. marks.OrderBy(mark => mark.Key, StringComparer.Ordinal)];
    }

    /// <summary>One mark at a time. The cursor is its key, and behind a slash the index's own cursor.</summary>
    private async Task<Page<AttentionItem>> BrokenPageAsync(string machine, string? after, int limit)
    {
        var parts = (after ?? "").Split('/', 2);
        var marks = await BrokenMarksAsync(machine);
        marks.RemoveAll(mark => string.CompareOrdinal(mark.Key, parts[0]) < 0);
        if (marks is not [var first, ..])
        {
            return new([], null);
        }

        var cursor = first.Key == parts[0] ? parts.ElementAtOrDefault(1) : null;
        var page = await PageAsync(
            machine, first.Mark, cursor, limit, (subject, record) => Task.FromResult(first.ItemsOf(subject, record)));
        var nextKey = marks.ElementAtOrDefault(1)?.Key;
        return new(page.Items, page.Next is null ? nextKey : $"{first.Key}/{page.Next}");
    }

    private async Task<Page<AttentionItem>> PageAsync(
        string machine,
        string mark,
        string? after,
        int limit,
        Func<string, LifecycleRecord, Task<IEnumerable<AttentionItem>>> itemsOf)
    {
        var page = await index.ListAsync(machine, mark, since: long.MaxValue, after, limit);
        List<AttentionItem> items = [];
        foreach (var some in page.Items.Chunk(RecordsAtOnce))
        {
            var ofEach = await Task.WhenAll(some.Select(async found =>
            {
                var record = await records.LoadAsync(new LifecycleKey(machine, found.Subject).ToString());
                return await itemsOf(found.Subject, record);
            }));
            items.AddRange(ofEach.SelectMany(ofOne => ofOne));
        }

        return new(items.ToArray(), page.Next);
    }

    private async Task<IEnumerable<AttentionItem>> ItemsAsync(
        string subject, LifecycleRecord record, AttentionKind kind)
    {
        return kind switch
        {
            AttentionKind.Held => HeldItems(subject, record),
            AttentionKind.Parked => ParkedItems(subject, record),
            AttentionKind.Blocked => BlockedItems(subject, record),
            AttentionKind.Ahead => AheadItems(subject, record),
            _ => await FailedItemsAsync(subject, record),
        };
    }

    private Task<AttentionItem[]> FailedItemsAsync(string subject, LifecycleRecord record) =>
        Task.WhenAll(record.Failures.Select(async failure =>
        {
            var block = await journal.ReadAsync(record, failure.Version - 1, 1);
            var entry = block.Decode(subject)[0];
            return Item(subject, entry.Event.Type, failure.Time, failure.Version, entry.Reason);
        }));

    private sealed record BrokenMark(string Mark, Func<string, LifecycleRecord, IEnumerable<AttentionItem>> ItemsOf)
    {
        public string Key { get; } = LifecycleKey.Encode(Mark);
    }
}
