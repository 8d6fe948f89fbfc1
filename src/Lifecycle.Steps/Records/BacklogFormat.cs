using Lifecycle.Steps.Bytes;

namespace Lifecycle.Steps.Records;

/// <summary>The part of a record's bytes that says what of its outbox is in the journal, and what is stuck.</summary>
internal static class BacklogFormat
{
    public static bool HasAny(Outbox outbox) =>
        outbox is not { Backlogs: [], Blocked: [] }
        || Array.Exists(outbox.Items, static item => item.IsDataInJournal || item.FetchedAt > 0 || item.KeepsFailing);

    public static void Write(ByteWriter writer, Outbox outbox)
    {
        foreach (var item in outbox.Items)
        {
            writer.Number(item.BytesInJournal).Number(item.FetchedAt).Number(item.KeepsFailing ? 1 : 0);
        }

        writer.List(outbox.Backlogs, WriteBacklog).List(outbox.Blocked, WriteBlockage);
    }

    /// <summary>Makes an outbox of the items that were just read, and that nobody else has yet.</summary>
    public static Outbox Read(ref ByteReader reader, OutboxItem[] items)
    {
        foreach (ref var item in items.AsSpan())
        {
            item = item with
            {
                BytesInJournal = reader.Count(),
                FetchedAt = reader.Number(),
                KeepsFailing = reader.Number() == 1,
            };
        }

        return new(items) { Backlogs = reader.List(ReadBacklog), Blocked = reader.List(ReadBlockage) };
    }

    private static void WriteBacklog(ByteWriter writer, Backlog backlog)
    {
        writer.Text(backlog.Connector);
        WritePlace(writer, backlog.From);
        writer.Number(backlog.Count).Number(backlog.Bytes).List(backlog.Discarded, WritePlace);
    }

    private static Backlog ReadBacklog(ref ByteReader reader) => new(
        Connector: reader.Text(),
        From: ReadPlace(ref reader),
        Count: reader.Number(),
        Bytes: reader.Number())
    {
        Discarded = reader.List(ReadPlace),
    };

    private static void WritePlace(ByteWriter writer, CommandPlace place) =>
        writer.Number(place.Version).Number(place.Index);

    private static CommandPlace ReadPlace(ref ByteReader reader) => new(reader.Number(), reader.Count());

    private static void WriteBlockage(ByteWriter writer, Blockage blockage) =>
        writer.Text(blockage.Connector).Fixed64(blockage.Since);

    private static Blockage ReadBlockage(ref ByteReader reader) => new(reader.Text(), reader.Fixed64());
}
