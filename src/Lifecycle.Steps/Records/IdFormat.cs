using Lifecycle.Steps.Bytes;

namespace Lifecycle.Steps.Records;

/// <summary>The bytes of a record's remembered event ids. A kind of which it has none takes no room.</summary>
internal static class IdFormat
{
    [Flags]
    private enum Kinds
    {
        None = 0,
        Alone = 1 << 0,
        Made = 1 << 1,
        Batches = 1 << 2,
        Known = Alone | Made | Batches,
    }

    public static void Write(ByteWriter writer, LifecycleRecord record)
    {
        var kinds = (record.Ids.Count > 0 ? Kinds.Alone : Kinds.None)
            | (record.MadeIds.Count > 0 ? Kinds.Made : Kinds.None)
            | (record.BatchIds.IsEmpty ? Kinds.None : Kinds.Batches);
        writer.Number((int)kinds);
        if (kinds.HasFlag(Kinds.Alone))
        {
            record.Ids.Write(writer);
        }

        if (kinds.HasFlag(Kinds.Made))
        {
            record.MadeIds.Write(writer);
        }

        if (kinds.HasFlag(Kinds.Batches))
        {
            record.BatchIds.Write(writer);
        }
    }

    public static (EventIds Alone, EventIds Made, BatchIds Batches) Read(ref ByteReader reader)
    {
        if (reader.Format == 1)
        {
            // It does not say whose the ids are, so all count as callers'.
            var ids = new EventIds(reader.Count(), reader.Number(), reader.Bytes().ToArray());
            return (ids, EventIds.Empty, BatchIds.Empty);
        }

        var kinds = (Kinds)reader.Count();
        if ((kinds & ~Kinds.Known) != Kinds.None)
        {
            throw ByteReader.Newer("a kind of event id");
        }

        var alone = kinds.HasFlag(Kinds.Alone) ? EventIds.Read(ref reader) : EventIds.Empty;
        var made = kinds.HasFlag(Kinds.Made) ? EventIds.Read(ref reader) : EventIds.Empty;
        var batches = kinds.HasFlag(Kinds.Batches) ? BatchIds.Read(ref reader) : BatchIds.Empty;
        return (alone, made, batches);
    }
}
