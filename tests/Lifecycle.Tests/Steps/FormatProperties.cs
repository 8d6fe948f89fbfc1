using System.Text;
using CsCheck;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Bytes;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;

namespace Lifecycle.Tests;

public class FormatProperties
{
    private static readonly Gen<string> AnyText = Gen.OneOf("a", "A", "0", "_", "-", ".", "~", ":", "/", "\\", "#", "?", "%", " ", "é", "充", "🔌").Array[1, 12].Select(string.Concat);
    private static readonly Gen<string> MaybeText = Gen.Select(Gen.Bool, AnyText, (there, text) => there ? text : null);
    private static readonly Gen<long> AnyTime = Gen.Long[0, DateTime.MaxValue.Ticks];
    private static readonly Gen<Value> AnyValue = Gen.Select(AnyText, MaybeText, (name, data) => new Value(name, JsonData.From(data)));

    private static readonly Gen<LifecycleEvent> AnyEvent = Gen.Select(AnyValue, MaybeText, MaybeText, AnyTime, Gen.Long[-3, long.MaxValue], Gen.Int[0, 3], (value, id, source, time, sequence, n) =>
        new LifecycleEvent("x", value.Name, value.Data) { Id = id, Source = source, Time = n > 1 ? At(time) : null, Sequence = sequence >= 0 && n > 0 ? sequence : null, Epoch = sequence >= 0 ? n : 0 });

    private static readonly Gen<JournalEntry> AnyEntry = Gen.Select(AnyEvent, AnyTime, AnyText.Array[0, 2].Array[3], AnyValue.Array[0, 3], MaybeText, Gen.Int[0, 1_000], (e, time, states, values, reason, n) =>
        new JournalEntry(e)
        {
            Version = 7,
            Time = At(time),
            FiredAt = n % 2 == 0 ? At(time / 2) : null,
            Cause = (Cause)(n % 3),
            Outcome = (Outcome)(n % 8),
            Reason = reason,
            MachineVersion = n,
            From = states[0],
            To = states[n % 2],
            Entered = states[n % 3],
            Left = states[n / 3 % 3],
            Mode = values.Length > 1 ? values[1] : null,
            Commands = [.. values.Select((value, i) => new JournalCommand(value, i % 2 == 0))],
            Deadlines = [.. values.Select((value, i) => new JournalDeadline(value.Name, i == 1 ? null : new TimeSpan(time / 100 * i)))],
            Backlogged = n % 4 == 0 ? new([.. values.Select((value, i) => (i, value.Name))], reason) : null,
            Overruled = n % 5 == 0,
        });

    private static readonly Gen<LifecycleRecord> AnyRecord = Gen.Select(Gen.Guid, AnyValue.Array[1, 4], AnyTime, MaybeText, Gen.Int[0, 1_000], AnyEntry, (id, values, time, text, n, entry) =>
        new LifecycleRecord(id)
        {
            WriteId = -time,
            MachineVersion = n,
            Time = time,
            WakeAt = n % 2 == 0 ? LifecycleRecord.Never : time,
            Mode = values[0],
            Active = new(new([values[0].Name], [.. values.Select(v => v.Name)]), time, n % 2 == 0 ? null : [.. values.Select((_, i) => time - i)]),
            Deadlines = [.. values.Skip(1).Select(v => new Deadline<Value>(v.Name, time, v, text, n) { Delay = n % 3 == 0 ? null : n % 4 })],
            Clock = time + (n % 3),
            IsAhead = n % 5 == 0,
            Outbox = new([.. values.Skip(2).Select(v => new OutboxItem(v.Name, time, n, time, v) { Attempts = n, NotBefore = time, RepliedAt = time / 2, Error = text, Trace = text, Status = (CommandStatus)(n % 3), Activity = n % 2 == 0 ? null : new(text, v.Name), BytesInJournal = n % 4, FetchedAt = time * (n % 2), KeepsFailing = n % 7 == 0 })])
            {
                Backlogs = [.. values.Skip(3).Select(v => new Backlog(v.Name, new(time, n), n + 1, time) { Discarded = [new(time, n + 1)] })],
                Blocked = [.. values.Skip(2).Select(v => new Blockage(v.Name, time))],
            },
            Ids = EventIds.Empty.Add(entry.Event, n, 64),
            Sources = [.. values.Skip(1).Select(v => new SourcePosition(v.Name, n, time))],
            Imported = n % 3 == 0 ? null : new(time, n, [time, -1]),
            Failures = [new(n, time, text, text) { WasWhole = n % 2 == 0 }],
            Held = text,
            Cut = n % 2 == 0 ? JournalCut.None : new(n, time, values[0].Name, values[0].Data, n / 2) { Spared = [new(n, time, time + 1, time)], Released = [n, 0] },
            Segments = n,
            Recent = new(time + 1, 1, new ByteWriter().Bytes(EntryFormat.Write(entry)).Written.ToArray()),
        });

    private static DateTimeOffset At(long ticks) => new(ticks, TimeSpan.Zero);

    [Fact]
    public void A_key_reads_back_and_has_nothing_that_a_store_would_mangle() => Gen.Select(AnyText, AnyText).Check(pair =>
    {
        var key = new LifecycleKey(pair.Item1, pair.Item2);
        var (from, to) = LifecycleKey.RangeOf(key.Machine);

        Assert.Equal(key, LifecycleKey.Parse(key.ToString()));
        Assert.Matches("^[-.~A-Za-z0-9]+:[-.~A-Za-z0-9]+$", key.ToString());
        Assert.True(string.CompareOrdinal(from, key.ToString()) < 0, $"{key} is not after {from}.");
        Assert.True(string.CompareOrdinal(key.ToString(), to) < 0, $"{key} is not before {to}.");
    }, cases: 3_000);

    [Fact]
    public void The_longest_key_fits_an_azure_table() =>
        Assert.InRange(new LifecycleKey(new('/', 64), new('/', 256)).ToString().Length, 0, 450);

    [Fact]
    public void A_key_stays_in_its_shard_from_release_to_release() =>
        Assert.Equal(0x32D153FF % 16, LifecycleKey.PartitionOf("abc", ILifecycleIndex.Shards));

    [Fact]
    public void A_journal_entry_reads_back_as_it_was() => AnyEntry.Check(entry =>
    {
        var read = EntryFormat.Read(EntryFormat.Write(entry).ToArray(), "x", 7);

        Assert.Equal(entry with { From = read.From, To = read.To, Entered = read.Entered, Left = read.Left, Commands = read.Commands, Deadlines = read.Deadlines, Backlogged = read.Backlogged }, read);
        Assert.Equal(entry.Backlogged?.Routes, read.Backlogged?.Routes);
        Assert.Equal(entry.Backlogged?.Trace, read.Backlogged?.Trace);
        Assert.Equal(entry.From, read.From);
        Assert.Equal(entry.To, read.To);
        Assert.Equal(entry.Entered, read.Entered);
        Assert.Equal(entry.Left, read.Left);
        Assert.Equal(entry.Commands, read.Commands);
        Assert.Equal(entry.Deadlines, read.Deadlines);
    }, cases: 2_000);

    [Fact]
    public void A_record_reads_back_as_it_was() => AnyRecord.Check(record =>
    {
        var read = RecordFormat.Read(RecordFormat.Write(record), null);

        Assert.Equal(Parts(record), Parts(read));

        static object[] Parts(LifecycleRecord r) =>
        [
            r.Incarnation, r.WriteId, r.MachineVersion, r.Time, r.WakeAt, r.Mode, r.Active.Set.Leaves, r.Active.Set.All, r.Active.Since, r.Active.Times, r.Deadlines,
            r.Outbox.Items, r.Ids.Count, r.Ids.Latest, r.Ids.Bytes, r.Sources, r.Failures, r.Imported?.Time, r.Imported?.Ties, r.Imported?.Fingerprints, r.Segments, r.Version, r.Recent.Bytes,
            r.Cut.Spared, r.Cut.Released, r.Clock, r.IsAhead, r.Outbox.Blocked, r.Outbox.Backlogs.Select(b => new object[] { b.Connector, b.From, b.Count, b.Bytes, b.Discarded }).ToArray(),
        ];
    });

    [Fact]
    public void A_damaged_record_is_never_read_as_another() => Gen.Select(AnyRecord, Gen.Int[0, 100_000]).Check(pair =>
    {
        var bytes = RecordFormat.Write(pair.Item1);
        Assert.Throws<InvalidDataException>(() => RecordFormat.Read(bytes.AsSpan(0, pair.Item2 % bytes.Length), null));
        bytes[pair.Item2 % bytes.Length] ^= (byte)(1 << (pair.Item2 % 8));
        Assert.Throws<InvalidDataException>(() => RecordFormat.Read(bytes, null));
    });

    [Fact]
    public void A_record_in_a_newer_format_is_refused_for_a_retry()
    {
        var bytes = ByteWriter.Scratch().Number(ByteWriter.FormatVersion + 1).FinishWithChecksum();

        var refusal = Assert.Throws<LifecycleException>(() => RecordFormat.Read(bytes, null)).Refusal;

        Assert.Equal(RefusalCodes.NewerRecord, refusal.Code);
        Assert.True(refusal.Retryable);
    }

    [Fact]
    public void A_record_names_no_dotnet_type()
    {
        var bench = new Bench(routed: true);
        bench.Send(new OvenEvent.Bake(5));

        var text = Encoding.UTF8.GetString(RecordFormat.Write(bench.Record));

        Assert.Contains("Baking", text);
        Assert.DoesNotContain("Oven", text);
    }
}
