using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;

namespace Lifecycle.Grains.Queries;

/// <summary>Finds marked lifecycles in the index, and reads from their records what each is marked for.</summary>
internal sealed class AttentionList(ILifecycleIndex index, RecordStore records, JournalStore journal)
{
    public async Task<Page<AttentionItem>> PageAsync(string machine, AttentionKind kind, string? after, int limit)
    {
        var page = await index.ListAsync(machine, IndexMarks.Of(kind), long.MaxValue, after, limit);
        List<AttentionItem> items = [];
        foreach (var some in page.Items.Chunk(32))
        {
            items.AddRange((await Task.WhenAll(some.Select(found => ItemsAsync(new(machine, found.Subject), kind)))).SelectMany(each => each));
        }

        return new(items.ToArray(), page.Next);
    }

    private async Task<IEnumerable<AttentionItem>> ItemsAsync(LifecycleKey key, AttentionKind kind)
    {
        var record = await records.LoadAsync(key.ToString());
        if (kind == AttentionKind.Held)
        {
            return record.Held is null ? [] : [Item(string.Join(", ", record.Active.Set.Leaves), record.Active.Since, record.Version, record.Held)];
        }

        if (kind == AttentionKind.Parked)
        {
            return record.Outbox.Items.Where(item => item.Status == CommandStatus.Parked).Select(item =>
                Item(item.Command.Name, item.Time, item.Version, item.Error) with { CommandId = item.IdIn(record.Incarnation), Connector = item.Connector });
        }

        return await Task.WhenAll(record.Failures.Select(async failure =>
        {
            var entry = (await journal.ReadAsync(record, failure.Version - 1, 1)).Decode(key.Subject)[0];
            return Item(entry.Event.Type, failure.Time, failure.Version, entry.Reason);
        }));

        AttentionItem Item(string name, long time, long version, string? reason) =>
            new() { Subject = key.Subject, Name = name, Time = new(time, TimeSpan.Zero), Version = version, Reason = reason ?? "" };
    }
}
