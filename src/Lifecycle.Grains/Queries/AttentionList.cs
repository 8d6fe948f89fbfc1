using Lifecycle.Core.Values;
using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;

namespace Lifecycle.Grains.Queries;

/// <summary>Finds marked lifecycles in the index, and reads from their records what each is marked for.</summary>
internal sealed class AttentionList(ILifecycleIndex index, RecordStore records, JournalStore journal)
{
    private const int RecordsAtOnce = 32;

    public async Task<Page<AttentionItem>> PageAsync(string machine, AttentionKind kind, string? after, int limit)
    {
        var page = await index.ListAsync(machine, IndexMarks.Of(kind), since: long.MaxValue, after, limit);
        List<AttentionItem> items = [];
        foreach (var some in page.Items.Chunk(RecordsAtOnce))
        {
            var ofEach = await Task.WhenAll(some.Select(found => ItemsAsync(new(machine, found.Subject), kind)));
            items.AddRange(ofEach.SelectMany(ofOne => ofOne));
        }

        return new(items.ToArray(), page.Next);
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
            var first = record.Outbox.ItemsIn(connector).FirstOrDefault();
            var version = first?.Version ?? record.Outbox.BacklogOf(connector)!.From.Version;
            var count = record.Outbox.CountFor(connector);
            var reason = $"{count} commands wait for the connector {Text.Quote(connector)}. {first?.Error}";
            yield return Item(subject, first?.Command.Name ?? "", since, version, reason.TrimEnd()) with
            {
                CommandId = first?.IdIn(record.Incarnation),
                Connector = connector,
            };
        }
    }

    private static IEnumerable<AttentionItem> ParkedItems(string subject, LifecycleRecord record) => record.Outbox.Items
        .Where(item => item.Status == CommandStatus.Parked)
        .Select(item => Item(subject, item.Command.Name, item.Time, item.Version, item.Error) with
        {
            CommandId = item.IdIn(record.Incarnation),
            Connector = item.Connector,
        });

    private async Task<IEnumerable<AttentionItem>> ItemsAsync(LifecycleKey key, AttentionKind kind)
    {
        var record = await records.LoadAsync(key.ToString());
        return kind switch
        {
            AttentionKind.Held => HeldItems(key.Subject, record),
            AttentionKind.Parked => ParkedItems(key.Subject, record),
            AttentionKind.Blocked => BlockedItems(key.Subject, record),
            AttentionKind.Ahead => AheadItems(key.Subject, record),
            _ => await FailedItemsAsync(key.Subject, record),
        };
    }

    private Task<AttentionItem[]> FailedItemsAsync(string subject, LifecycleRecord record) =>
        Task.WhenAll(record.Failures.Select(async failure =>
        {
            var block = await journal.ReadAsync(record, failure.Version - 1, 1);
            var entry = block.Decode(subject)[0];
            return Item(subject, entry.Event.Type, failure.Time, failure.Version, entry.Reason);
        }));
}
