using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Steps.Journals;

/// <summary>The bytes of one journal entry. Its subject and version are given by where it stands.</summary>
internal static class EntryFormat
{
    /// <summary>
    /// Which optional parts follow, in this order. A new part takes a new bit, which older readers refuse.
    /// </summary>
    [Flags]
    private enum Parts
    {
        Id = 1 << 0,
        To = 1 << 1,
        Entered = 1 << 2,
        Mode = 1 << 3,
        Deadlines = 1 << 4,
        Commands = 1 << 5,
        Source = 1 << 6,
        EventTime = 1 << 7,
        Sequence = 1 << 8,
        Reason = 1 << 9,
        FiredAt = 1 << 10,
        Overruled = 1 << 11,
        Left = 1 << 12,
        SecondEdition = 1 << 13,
        Backlogged = 1 << 14,
        Known = (1 << 15) - 1,
    }

    /// <summary>Encodes an entry into the scratch writer.</summary>
    public static ReadOnlySpan<byte> Write(JournalEntry entry)
    {
        var parts = PartsOf(entry);
        var writer = ByteWriter.Scratch()
            .Number((long)parts)
            .Fixed64(entry.Time.UtcTicks)
            .Number((int)entry.Cause)
            .Number((int)entry.Outcome)
            .Number(entry.MachineVersion)
            .Value(entry.Event.Value)
            .Texts(entry.From);
        if (parts.HasFlag(Parts.Id))
        {
            writer.Text(entry.Event.Id!);
        }

        WriteEffects(writer, entry, parts);
        WriteOrigin(writer, entry.Event, parts);
        WriteNotes(writer, entry, parts);
        return writer.Written;
    }

    /// <summary>
    /// Reads the parts in the order in which they were written. A part that is absent has its usual value.
    /// </summary>
    public static JournalEntry Read(ReadOnlySpan<byte> bytes, string subject, long version)
    {
        var reader = new ByteReader(bytes);
        var parts = (Parts)reader.Number();
        var time = reader.Time();
        var cause = (Cause)reader.Number();
        var outcome = (Outcome)reader.Number();
        if ((parts & ~Parts.Known) != 0 || !Enum.IsDefined(cause) || !Enum.IsDefined(outcome))
        {
            throw ByteReader.Newer($"journal entry {version}");
        }

        var machineVersion = reader.Count();
        var value = reader.Value();
        var from = reader.Texts();
        var id = parts.HasFlag(Parts.Id) ? reader.Text() : null;

        var hasMoved = parts.HasFlag(Parts.To);
        var to = hasMoved ? reader.Texts() : from;
        var entered = parts.HasFlag(Parts.Entered) ? reader.Texts() : IfMoved(hasMoved, to);
        Value? mode = parts.HasFlag(Parts.Mode) ? ReadMode(ref reader, to) : null;
        var deadlines = parts.HasFlag(Parts.Deadlines) ? reader.List(ReadDeadline) : [];
        var commands = parts.HasFlag(Parts.Commands) ? reader.List(ReadCommand) : [];

        var e = new LifecycleEvent(subject, value.Name, value.Data)
        {
            Id = id,
            Source = parts.HasFlag(Parts.Source) ? reader.Text() : null,
            Time = parts.HasFlag(Parts.EventTime) ? reader.Time() : null,
            Epoch = parts.HasFlag(Parts.Sequence) ? reader.Number() : 0,
            Sequence = parts.HasFlag(Parts.Sequence) ? reader.Number() : null,
        };

        var reason = parts.HasFlag(Parts.Reason) ? reader.Text() : null;
        DateTimeOffset? firedAt = parts.HasFlag(Parts.FiredAt) ? reader.Time() : null;
        var left = parts.HasFlag(Parts.Left) ? reader.Texts() : IfMoved(hasMoved, from);
        var backlogged = parts.HasFlag(Parts.Backlogged) ? ReadBacklogged(ref reader) : null;
        return new(e)
        {
            Version = version,
            Time = time,
            Cause = cause,
            Outcome = outcome,
            MachineVersion = machineVersion,
            From = from,
            To = to,
            Entered = entered,
            Left = left,
            Mode = mode,
            Deadlines = deadlines,
            Commands = commands,
            Backlogged = backlogged,
            Reason = reason,
            FiredAt = firedAt,
            Overruled = parts.HasFlag(Parts.Overruled),
            Edition = parts.HasFlag(Parts.SecondEdition) ? Edition.Second : Edition.First,
        };
    }

    private static void WriteEffects(ByteWriter writer, JournalEntry entry, Parts parts)
    {
        if (parts.HasFlag(Parts.To))
        {
            writer.Texts(entry.To);
        }

        if (parts.HasFlag(Parts.Entered))
        {
            writer.Texts(entry.Entered);
        }

        // A mode's name is nearly always its states, which stand here already.
        if (entry.Mode is { } mode)
        {
            writer.Value(mode.Name == Joined(entry.To) ? mode with { Name = "" } : mode);
        }

        if (parts.HasFlag(Parts.Deadlines))
        {
            writer.List(entry.Deadlines, WriteDeadline);
        }

        if (parts.HasFlag(Parts.Commands))
        {
            writer.List(entry.Commands, WriteCommand);
        }
    }

    private static void WriteOrigin(ByteWriter writer, LifecycleEvent e, Parts parts)
    {
        if (parts.HasFlag(Parts.Source))
        {
            writer.Text(e.Source!);
        }

        if (parts.HasFlag(Parts.EventTime))
        {
            writer.Fixed64(e.Time!.Value.UtcTicks);
        }

        if (parts.HasFlag(Parts.Sequence))
        {
            writer.Number(e.Epoch).Number(e.Sequence!.Value);
        }
    }

    private static void WriteNotes(ByteWriter writer, JournalEntry entry, Parts parts)
    {
        if (parts.HasFlag(Parts.Reason))
        {
            writer.Text(entry.Reason!);
        }

        if (parts.HasFlag(Parts.FiredAt))
        {
            writer.Fixed64(entry.FiredAt!.Value.UtcTicks);
        }

        if (parts.HasFlag(Parts.Left))
        {
            writer.Texts(entry.Left);
        }

        if (entry.Backlogged is { } backlogged)
        {
            writer.List(backlogged.Routes, WriteRoute).OptionalText(backlogged.Trace);
        }
    }

    private static BackloggedCommands ReadBacklogged(ref ByteReader reader) =>
        new(reader.List(ReadRoute), reader.OptionalText());

    private static void WriteRoute(ByteWriter writer, (int Index, string Connector) route) =>
        writer.Number(route.Index).Text(route.Connector);

    private static (int Index, string Connector) ReadRoute(ref ByteReader reader) => (reader.Count(), reader.Text());

    private static Value ReadMode(ref ByteReader reader, string[] states)
    {
        var mode = reader.Value();
        return mode.Name == "" ? mode with { Name = Joined(states) } : mode;
    }

    private static void WriteCommand(ByteWriter writer, JournalCommand command) =>
        writer.Value(command.Value).Number(command.Routed ? 1 : 0);

    private static JournalCommand ReadCommand(ref ByteReader reader) =>
        new(reader.Value(), routed: reader.Number() == 1);

    /// <summary>A delay is written one tick longer, so that 0 can stand for a cancellation.</summary>
    private static void WriteDeadline(ByteWriter writer, JournalDeadline deadline) =>
        writer.Text(deadline.Name).Number(deadline.Delay is { } delay ? delay.Ticks + 1 : 0);

    private static JournalDeadline ReadDeadline(ref ByteReader reader)
    {
        var name = reader.Text();
        var ticks = reader.Number();
        return new(name, ticks > 0 ? new TimeSpan(ticks - 1) : null);
    }

    /// <summary>
    /// Usually a move enters just the new leaves and leaves just the old ones, and staying does neither.
    /// </summary>
    private static IReadOnlyList<string> IfMoved(bool hasMoved, IReadOnlyList<string> leaves) => hasMoved ? leaves : [];

    private static string Joined(IReadOnlyList<string> states) =>
        states.Count == 1 ? states[0] : string.Join(StateSet.Separator, states);

    private static Parts PartsOf(JournalEntry entry)
    {
        var moved = !Same(entry.From, entry.To);
        return Bit(entry.Event.Id is not null, Parts.Id)
            | Bit(moved, Parts.To)
            | Bit(!Same(entry.Entered, IfMoved(moved, entry.To)), Parts.Entered)
            | Bit(entry.Mode is not null, Parts.Mode)
            | Bit(entry.Deadlines.Count > 0, Parts.Deadlines)
            | Bit(entry.Commands.Count > 0, Parts.Commands)
            | Bit(entry.Event.Source is not null, Parts.Source)
            | Bit(entry.Event.Time is not null, Parts.EventTime)
            | Bit(entry.Event.Sequence is not null, Parts.Sequence)
            | Bit(entry.Reason is not null, Parts.Reason)
            | Bit(entry.FiredAt is not null, Parts.FiredAt)
            | Bit(entry.Backlogged is not null, Parts.Backlogged)
            | Bit(entry.Overruled, Parts.Overruled)
            | Bit(entry.Edition == Edition.Second, Parts.SecondEdition)
            | Bit(!Same(entry.Left, IfMoved(moved, entry.From)), Parts.Left);

        static Parts Bit(bool present, Parts part) => present ? part : 0;

        static bool Same(IReadOnlyList<string> a, IReadOnlyList<string> b) =>
            ReferenceEquals(a, b) || a.SequenceEqual(b);
    }
}
