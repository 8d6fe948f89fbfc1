using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Steps.Records;

/// <summary>
/// The last part of a record's bytes, which format 1 lacks. Each part of it is there only while it has something to
/// say, and a record with none ends before it.
/// </summary>
internal static class RecordExtras
{
    /// <summary>Which parts follow, in this order. A new part takes a new bit, which older readers refuse.</summary>
    [Flags]
    private enum Parts
    {
        None = 0,
        EarlierVersions = 1 << 0,
        Delays = 1 << 1,
        Clock = 1 << 2,
        Backlogs = 1 << 3,
        Spared = 1 << 4,
        Known = (1 << 5) - 1,
    }

    public static void Write(ByteWriter writer, LifecycleRecord record)
    {
        var parts = PartsOf(record);
        if (parts == Parts.None)
        {
            return;
        }

        writer.Number((long)parts);
        if (parts.HasFlag(Parts.EarlierVersions))
        {
            EarlierVersions.Write(writer, record);
        }

        if (parts.HasFlag(Parts.Delays))
        {
            // A delay is written one tick longer, so that 0 can stand for one that is not known.
            foreach (var deadline in record.Deadlines)
            {
                writer.Number(deadline.Delay + 1 ?? 0);
            }
        }

        if (parts.HasFlag(Parts.Clock))
        {
            writer.Number(record.Clock - record.Time).Number(record.IsAhead ? 1 : 0);
        }

        if (parts.HasFlag(Parts.Backlogs))
        {
            BacklogFormat.Write(writer, record.Outbox);
        }

        if (parts.HasFlag(Parts.Spared))
        {
            writer.List(record.Cut.Spared, WriteSpared);
            writer.List(record.Cut.Released, static (writer, number) => writer.Number(number));
        }
    }

    /// <summary>Completes a record that was just read, and that nobody else has yet.</summary>
    public static LifecycleRecord Read(ref ByteReader reader, LifecycleRecord record)
    {
        var parts = reader.AtEnd ? Parts.None : (Parts)reader.Number();
        if ((parts & ~Parts.Known) != 0)
        {
            throw ByteReader.Newer("a part of the record");
        }

        if (parts.HasFlag(Parts.EarlierVersions))
        {
            EarlierVersions.Read(ref reader, record);
        }

        if (parts.HasFlag(Parts.Delays))
        {
            foreach (ref var deadline in record.Deadlines.AsSpan())
            {
                var ticks = reader.Number();
                deadline = deadline with { Delay = ticks > 0 ? ticks - 1 : null };
            }
        }

        if (parts.HasFlag(Parts.Clock))
        {
            record = record with { Clock = record.Time + reader.Number(), IsAhead = reader.Number() == 1 };
        }

        if (parts.HasFlag(Parts.Backlogs))
        {
            record = record with { Outbox = BacklogFormat.Read(ref reader, record.Outbox.Items) };
        }

        if (parts.HasFlag(Parts.Spared))
        {
            var spared = reader.List(ReadSpared);
            var released = reader.List(static (ref reader) => reader.Count());
            record = record with { Cut = record.Cut with { Spared = spared, Released = released } };
        }

        return record;
    }

    private static void WriteSpared(ByteWriter writer, SparedSegment segment) =>
        writer.Number(segment.Number).Number(segment.First).Number(segment.Last).Fixed64(segment.Time);

    private static SparedSegment ReadSpared(ref ByteReader reader) =>
        new(Number: reader.Count(), First: reader.Number(), Last: reader.Number(), Time: reader.Fixed64());

    private static Parts PartsOf(LifecycleRecord record)
    {
        return Bit(EarlierVersions.HasAny(record), Parts.EarlierVersions)
            | Bit(Array.Exists(record.Deadlines, static deadline => deadline.Delay is not null), Parts.Delays)
            | Bit(record.Clock > record.Time || record.IsAhead, Parts.Clock)
            | Bit(BacklogFormat.HasAny(record.Outbox), Parts.Backlogs)
            | Bit(record.Cut is not { Spared: [], Released: [] }, Parts.Spared);

        static Parts Bit(bool present, Parts part) => present ? part : Parts.None;
    }
}
