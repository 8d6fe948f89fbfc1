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
        var writer = ByteWriter.Begin()
            .Guid(record.Incarnation)
            .Fixed64(record.WriteId)
            .Number(record.MachineVersion)
            .Fixed64(record.Time)
            .Fixed64(record.WakeAt);
        WriteActive(writer, record.Active);
        WriteMode(writer, record.Mode, record.Active.Set);
        writer.List(record.Deadlines, WriteDeadline);
        writer.List(record.Outbox.Items, WriteItem);
        IdFormat.Write(writer, record);
        writer.List(record.Sources, WriteSource);
        writer.List(record.Failures, WriteFailure);
        WriteImported(writer, record.Imported);
        writer.OptionalText(record.Held);
        WriteCut(writer, record.Cut);
        writer.Number(record.Segments);
        record.Recent.Write(writer);
        RecordExtras.Write(writer, record);
        return writer.FinishWithChecksum();
    }

    public static LifecycleRecord Read(ReadOnlySpan<byte> bytes, string? etag)
    {
        var reader = ByteReader.Open(bytes);
        var incarnation = reader.Guid();
        var writeId = reader.Fixed64();
        var machineVersion = reader.Count();
        var time = reader.Fixed64();
        var wakeAt = reader.Fixed64();
        var active = ReadActive(ref reader);
        var mode = ReadMode(ref reader, active.Set);
        var deadlines = reader.List(ReadDeadline);
        var items = reader.List(ReadItem);
        var ids = IdFormat.Read(ref reader);
        var record = new LifecycleRecord(incarnation)
        {
            ETag = etag,
            WriteId = writeId,
            MachineVersion = machineVersion,
            Time = time,
            WakeAt = wakeAt,
            Active = active,
            Mode = mode,
            Deadlines = deadlines,
            Outbox = items is [] ? Outbox.Empty : new(items),
            Ids = ids.Alone,
            MadeIds = ids.Made,
            BatchIds = ids.Batches,
            Sources = reader.List(ReadSource),
            Failures = reader.List(ReadFailure),
            Imported = ReadImported(ref reader),
            Held = reader.OptionalText(),
            Cut = ReadCut(ref reader),
            Segments = reader.Count(),
            Recent = BlockFormat.Read(ref reader),
        };
        return RecordExtras.Read(ref reader, record);
    }

    /// <summary>Without nesting, all states are leaves and have one time, and then neither list is written.</summary>
    private static void WriteActive(ByteWriter writer, ActiveStates active)
    {
        var set = active.Set;
        writer.Texts(set.Leaves);
        writer.Texts(set.All.Length == set.Leaves.Length ? [] : set.All);
        writer.Fixed64(active.Since);
        writer.List(active.Times ?? [], WriteLong);
    }

    private static ActiveStates ReadActive(ref ByteReader reader)
    {
        var leaves = reader.Texts();
        var all = reader.Texts();
        var since = reader.Fixed64();
        var times = reader.List(ReadLong);
        return new(SetOf(leaves, all), since, times is [] ? null : times);
    }

    private static StateSet SetOf(string[] leaves, string[] all)
    {
        if (all is not [])
        {
            return new(leaves, all);
        }

        return leaves is [var only] ? StateSet.Of(only) : new(leaves, leaves);
    }

    /// <summary>A mode's name is nearly always its states, and is then left empty.</summary>
    private static void WriteMode(ByteWriter writer, Value mode, StateSet states) =>
        writer.Value(mode.Name == states.JoinedLeaves ? mode with { Name = "" } : mode);

    private static Value ReadMode(ref ByteReader reader, StateSet states)
    {
        var mode = reader.Value();
        return mode.Name == "" ? mode with { Name = states.JoinedLeaves } : mode;
    }

    private static void WriteDeadline(ByteWriter writer, Deadline<Value> deadline) => writer
        .Text(deadline.Name)
        .Fixed64(deadline.DueTicks)
        .Value(deadline.Event)
        .OptionalText(deadline.State)
        .Number(deadline.Chain);

    private static Deadline<Value> ReadDeadline(ref ByteReader reader) => new(
        name: reader.Text(),
        dueTicks: reader.Fixed64(),
        e: reader.Value(),
        state: reader.OptionalText(),
        chain: reader.Count());

    private static void WriteItem(ByteWriter writer, OutboxItem item)
    {
        writer
            .Text(item.Connector)
            .Number(item.Version)
            .Number(item.Index)
            .Fixed64(item.Time)
            .Value(item.Command)
            .Number(item.Attempts)
            .Number(item.NotBefore)
            .Number(item.RepliedAt)
            .OptionalText(item.Error)
            .OptionalText(item.Trace)
            .Number((int)item.Status)
            .OptionalText(item.Activity?.Slot);
        if (item.Activity is { } owner)
        {
            writer.OptionalText(owner.State);
        }
    }

    private static OutboxItem ReadItem(ref ByteReader reader) => new(
        Connector: reader.Text(),
        Version: reader.Number(),
        Index: reader.Count(),
        Time: reader.Fixed64(),
        Command: reader.Value())
    {
        Attempts = reader.Count(),
        NotBefore = reader.Number(),
        RepliedAt = reader.Number(),
        Error = reader.OptionalText(),
        Trace = reader.OptionalText(),
        Status = (CommandStatus)reader.Count(),
        Activity = ReadOwner(ref reader),
    };

    private static ActivityOwner? ReadOwner(ref ByteReader reader)
    {
        if (reader.OptionalText() is not { } slot)
        {
            return null;
        }

        return new(reader.OptionalText(), slot);
    }

    private static void WriteSource(ByteWriter writer, SourcePosition position) =>
        writer.Text(position.Source).Number(position.Epoch).Number(position.Sequence);

    private static SourcePosition ReadSource(ref ByteReader reader) =>
        new(Source: reader.Text(), Epoch: reader.Number(), Sequence: reader.Number());

    private static void WriteFailure(ByteWriter writer, Failure failure) =>
        writer.Number(failure.Version).Fixed64(failure.Time).OptionalText(failure.Deadline).OptionalText(failure.State);

    private static Failure ReadFailure(ref ByteReader reader) => new(
        Version: reader.Number(),
        Time: reader.Fixed64(),
        Deadline: reader.OptionalText(),
        State: reader.OptionalText());

    private static void WriteImported(ByteWriter writer, ImportPosition? position)
    {
        writer.Number(position?.Ties ?? 0);
        if (position is not null)
        {
            writer.Fixed64(position.Time).List(position.Fingerprints, WriteLong);
        }
    }

    private static ImportPosition? ReadImported(ref ByteReader reader)
    {
        var ties = reader.Count();
        if (ties == 0)
        {
            return null;
        }

        return new(Time: reader.Fixed64(), ties, Fingerprints: reader.List(ReadLong));
    }

    private static void WriteCut(ByteWriter writer, JournalCut cut)
    {
        writer.Number(cut.Segment);
        if (cut.Segment > 0)
        {
            writer.Number(cut.Version).Value(cut.Mode).Number(cut.Cleared);
        }
    }

    private static JournalCut ReadCut(ref ByteReader reader)
    {
        var segment = reader.Count();
        if (segment == 0)
        {
            return JournalCut.None;
        }

        var version = reader.Number();
        var mode = reader.Value();
        return new(segment, version, mode.Name, mode.Data, Cleared: reader.Count());
    }

    private static void WriteLong(ByteWriter writer, long value) => writer.Fixed64(value);

    private static long ReadLong(ref ByteReader reader) => reader.Fixed64();
}
