using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Bytes;
using Lifecycle.Steps.Journals;

namespace Lifecycle.Steps.Records;

/// <summary>The bytes of a lifecycle's record. docs/stored-format.md describes them.</summary>
internal static class RecordFormat
{
    public static byte[] Write(LifecycleRecord record)
    {
        var (set, since, times) = record.Active;
        var writer = ByteWriter.Begin()
            .Guid(record.Incarnation).Fixed64(record.Writer).Number(record.MachineVersion).Fixed64(record.Time).Fixed64(record.WakeAt)
            .Texts(set.Leaves).Texts(set.All.Length == set.Leaves.Length ? [] : set.All)
            .Fixed64(since).List(times ?? [], static (w, time) => w.Fixed64(time))
            .Value(record.Mode.Name == set.JoinedLeaves ? record.Mode with { Name = "" } : record.Mode)
            .List(record.Deadlines, static (w, d) => w.Text(d.Name).Fixed64(d.DueTicks).Value(d.Event).OptionalText(d.State).Number(d.Chain))
            .List(record.Outbox.Items, WriteItem);
        IdFormat.Write(writer, record);
        writer
            .List(record.Sources, static (w, mark) => w.Text(mark.Source).Number(mark.Epoch).Number(mark.Sequence))
            .List(record.Failures, static (w, failure) => w.Number(failure.Version).Fixed64(failure.Time).OptionalText(failure.Deadline).OptionalText(failure.State))
            .Number(record.Imported?.Ties ?? 0);
        if (record.Imported is { } history)
        {
            writer.Fixed64(history.Time).List(history.Fingerprints, static (w, fingerprint) => w.Fixed64(fingerprint));
        }

        writer.OptionalText(record.Held).Number(record.Cut.Segment);
        if (record.Cut.Segment > 0)
        {
            writer.Number(record.Cut.Version).Value(record.Cut.Mode).Number(record.Cut.Cleared);
        }

        record.Recent.Write(writer.Number(record.Segments));
        EarlierVersions.Write(writer, record);
        return writer.Seal();
    }

    public static LifecycleRecord Read(ReadOnlySpan<byte> bytes, string? etag)
    {
        var reader = ByteReader.Open(bytes);
        var (incarnation, writer, machineVersion, time, wakeAt) = (reader.Guid(), reader.Fixed64(), reader.Count(), reader.Fixed64(), reader.Fixed64());
        var (leaves, all) = (reader.Texts(), reader.Texts());
        var set = leaves is [var only] && all is [] ? StateSet.Of(only) : new(leaves, all is [] ? leaves : all);
        var active = new ActiveStates(set, reader.Fixed64(), ReadTimes(ref reader));
        var mode = reader.Value();
        var deadlines = reader.List(ReadDeadline);
        var outbox = new Outbox(reader.List(ReadItem));
        var ids = IdFormat.Read(ref reader);
        var record = new LifecycleRecord(incarnation)
        {
            ETag = etag,
            Writer = writer,
            MachineVersion = machineVersion,
            Time = time,
            WakeAt = wakeAt,
            Active = active,
            Mode = mode.Name == "" ? mode with { Name = set.JoinedLeaves } : mode,
            Deadlines = deadlines,
            Outbox = outbox,
            Ids = ids.Alone,
            MadeIds = ids.Made,
            BatchIds = ids.Batches,
            Sources = reader.List(static (ref r) => new SourcePosition(r.Text(), r.Number(), r.Number())),
            Failures = reader.List(static (ref r) => new Failure(r.Number(), r.Fixed64(), r.OptionalText(), r.OptionalText())),
            Imported = reader.Count() is > 0 and var ties ? new(reader.Fixed64(), ties, reader.List(static (ref r) => r.Fixed64())) : null,
            Held = reader.OptionalText(),
            Cut = reader.Count() is > 0 and var segment ? new(segment, reader.Number(), reader.Text(), reader.Data(), reader.Count()) : JournalCut.None,
            Segments = reader.Count(),
            Recent = BlockFormat.Read(ref reader),
        };
        EarlierVersions.Read(ref reader, record);
        return record;
    }

    private static long[]? ReadTimes(ref ByteReader reader) =>
        reader.List(static (ref r) => r.Fixed64()) is [_, ..] times ? times : null;

    private static Deadline<Value> ReadDeadline(ref ByteReader reader) =>
        new(reader.Text(), reader.Fixed64(), reader.Value(), reader.OptionalText(), reader.Count());

    private static void WriteItem(ByteWriter writer, OutboxItem item)
    {
        writer.Text(item.Connector).Number(item.Version).Number(item.Index).Fixed64(item.Time).Value(item.Command)
            .Number(item.Attempts).Number(item.NotBefore).Number(item.RepliedAt).OptionalText(item.Error).OptionalText(item.Trace)
            .Number((int)item.Status).OptionalText(item.Activity?.Slot);
        _ = item.Activity is null ? null : writer.OptionalText(item.Activity.State);
    }

    private static OutboxItem ReadItem(ref ByteReader reader) => new(reader.Text(), reader.Number(), reader.Count(), reader.Fixed64(), reader.Value())
    {
        Attempts = reader.Count(),
        NotBefore = reader.Number(),
        RepliedAt = reader.Number(),
        Error = reader.OptionalText(),
        Trace = reader.OptionalText(),
        Status = (CommandStatus)reader.Count(),
        Activity = reader.OptionalText() is { } slot ? new(reader.OptionalText(), slot) : null,
    };
}
