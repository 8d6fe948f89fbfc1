using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Steps.Journals;

/// <summary>The bytes of one journal entry. Its subject and version are given by where it stands.</summary>
internal static class EntryFormat
{
    /// <summary>Which optional parts follow, in this order. A new part takes a new bit, which older readers refuse.</summary>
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
        Known = (1 << 14) - 1,
    }

    /// <summary>Encodes an entry into the scratch writer.</summary>
    public static ReadOnlySpan<byte> Write(JournalEntry entry)
    {
        var e = entry.Event;
        var parts = PartsOf(entry);
        var writer = ByteWriter.Scratch().Number((long)parts).Fixed64(entry.Time.UtcTicks).Number((int)entry.Cause).Number((int)entry.Outcome)
            .Number(entry.MachineVersion).Value(e.Value).Texts(entry.From);
        If(Parts.Id)?.Text(e.Id!);
        If(Parts.To)?.Texts(entry.To);
        If(Parts.Entered)?.Texts(entry.Entered);

        // A mode's name is nearly always its states, which stand here already.
        If(Parts.Mode)?.Value(entry.Mode!.Value.Name == Joined(entry.To) ? entry.Mode.Value with { Name = "" } : entry.Mode.Value);
        If(Parts.Deadlines)?.List(entry.Deadlines, static (w, deadline) => w.Text(deadline.Name).Number(deadline.Delay?.Ticks + 1 ?? 0));
        If(Parts.Commands)?.List(entry.Commands, static (w, command) => w.Value(command.Value).Number(command.Routed ? 1 : 0));
        If(Parts.Source)?.Text(e.Source!);
        If(Parts.EventTime)?.Fixed64(e.Time!.Value.UtcTicks);
        If(Parts.Sequence)?.Number(e.Epoch).Number(e.Sequence!.Value);
        If(Parts.Reason)?.Text(entry.Reason!);
        If(Parts.FiredAt)?.Fixed64(entry.FiredAt!.Value.UtcTicks);
        If(Parts.Left)?.Texts(entry.Left);
        return writer.Written;

        ByteWriter? If(Parts part) => (parts & part) != 0 ? writer : null;
    }

    public static JournalEntry Read(ReadOnlySpan<byte> bytes, string subject, long version)
    {
        var reader = new ByteReader(bytes);
        var parts = (Parts)reader.Number();
        var (time, cause, outcome) = (reader.Time(), (Cause)reader.Number(), (Outcome)reader.Number());
        if ((parts & ~Parts.Known) != 0 || !Enum.IsDefined(cause) || !Enum.IsDefined(outcome))
        {
            throw ByteReader.Newer($"journal entry {version}");
        }

        var (machineVersion, value, from) = (reader.Count(), reader.Value(), reader.Texts());
        var id = Has(Parts.Id) ? reader.Text() : null;
        var to = Has(Parts.To) ? reader.Texts() : from;
        var entered = Has(Parts.Entered) ? reader.Texts() : Has(Parts.To) ? to : [];
        Value? mode = Has(Parts.Mode) ? reader.Value() : null;
        var deadlines = Has(Parts.Deadlines) ? reader.List(ReadDeadline) : [];
        var commands = Has(Parts.Commands) ? reader.List(static (ref r) => new JournalCommand(r.Value(), r.Number() == 1)) : [];
        return new(new LifecycleEvent(subject, value.Name, value.Data)
        {
            Id = id,
            Source = Has(Parts.Source) ? reader.Text() : null,
            Time = Has(Parts.EventTime) ? reader.Time() : null,
            Epoch = Has(Parts.Sequence) ? reader.Number() : 0,
            Sequence = Has(Parts.Sequence) ? reader.Number() : null,
        })
        {
            Version = version,
            Time = time,
            Cause = cause,
            Outcome = outcome,
            MachineVersion = machineVersion,
            From = from,
            To = to,
            Entered = entered,
            Mode = mode is { Name: "" } unnamed ? unnamed with { Name = Joined(to) } : mode,
            Deadlines = deadlines,
            Commands = commands,
            Reason = Has(Parts.Reason) ? reader.Text() : null,
            FiredAt = Has(Parts.FiredAt) ? reader.Time() : null,
            Overruled = Has(Parts.Overruled),
            Edition = Has(Parts.SecondEdition) ? Edition.Second : Edition.First,
            Left = Has(Parts.Left) ? reader.Texts() : Has(Parts.To) ? from : [],
        };

        bool Has(Parts part) => (parts & part) != 0;
    }

    private static JournalDeadline ReadDeadline(ref ByteReader reader) =>
        new(reader.Text(), reader.Number() is > 0 and var delay ? new TimeSpan(delay - 1) : null);

    private static string Joined(IReadOnlyList<string> states) => states.Count == 1 ? states[0] : string.Join(StateSet.Separator, states);

    private static Parts PartsOf(JournalEntry entry)
    {
        var moved = !Same(entry.From, entry.To);
        return Bit(entry.Event.Id is not null, Parts.Id)
            | Bit(moved, Parts.To)
            | Bit(!Same(entry.Entered, moved ? entry.To : []), Parts.Entered)
            | Bit(entry.Mode is not null, Parts.Mode)
            | Bit(entry.Deadlines.Count > 0, Parts.Deadlines)
            | Bit(entry.Commands.Count > 0, Parts.Commands)
            | Bit(entry.Event.Source is not null, Parts.Source)
            | Bit(entry.Event.Time is not null, Parts.EventTime)
            | Bit(entry.Event.Sequence is not null, Parts.Sequence)
            | Bit(entry.Reason is not null, Parts.Reason)
            | Bit(entry.FiredAt is not null, Parts.FiredAt)
            | Bit(entry.Overruled, Parts.Overruled)
            | Bit(entry.Edition == Edition.Second, Parts.SecondEdition)
            | Bit(!Same(entry.Left, moved ? entry.From : []), Parts.Left);

        static Parts Bit(bool present, Parts part) => present ? part : 0;

        static bool Same(IReadOnlyList<string> a, IReadOnlyList<string> b) => ReferenceEquals(a, b) || a.SequenceEqual(b);
    }
}
