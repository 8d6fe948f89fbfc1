using CsCheck;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Events;
using Lifecycle.Steps.Bytes;
using Lifecycle.Steps.Records;

namespace Lifecycle.Tests;

/// <summary>Which ids a record remembers, and what that costs in bytes.</summary>
public class IdWindowTests
{
    private const int Window = 64;

    // The count, the newest version, the length, and five bytes an id.
    private const int BytesInFirstRelease = 1 + 2 + 2 + (5 * Window);

    private static readonly Gen<Act> AnyAct = Gen.Select(
        Gen.Enum<Kind>(),
        Gen.Frequency((8, Gen.Int[2, 5]), (1, Gen.Int[60, 150])),
        Gen.Frequency((30, Gen.Const(0)), (1, Gen.Int[1, 30])),
        (kind, count, hours) => new Act(kind, count, hours));

    private static readonly Gen<(long, int)> AnyTicksAndAge = Gen.Select(Gen.Long[0, 1L << 60], Gen.Int[0, 86_400_000]);

    public enum Kind
    {
        Alone,
        Batch,
        Made,
        Retried,
        Deadline,
    }

    [Fact]
    public void A_callers_id_is_remembered_while_it_is_among_the_last_64_or_in_a_recent_batch()
    {
        AnyAct.Array[1, 400].Check(AssertRemembered, cases: 60);

        static void AssertRemembered(Act[] acts)
        {
            var history = new History();
            foreach (var act in acts)
            {
                history.Now += act.Hours * TimeSpan.TicksPerHour;
                history.Add(act.Kind, act.Count);
            }

            var latest = history.Sent.Where(sent => sent.Kind is Kind.Alone or Kind.Batch).TakeLast(Window);
            var batches = history.Sent.Where(sent => sent.Kind == Kind.Batch).GroupBy(sent => sent.Batch);
            var inBatches = batches.TakeLast(Window).SelectMany(batch => batch)
                .Where(sent => history.Now - sent.Time < TimeSpan.TicksPerDay);
            Assert.All(latest.Concat(inBatches), sent => Assert.True(history.Remembers(sent), $"{sent}"));
        }
    }

    [Theory]
    [InlineData(Kind.Alone, Kind.Alone)]
    [InlineData(Kind.Made, Kind.Made)]
    [InlineData(Kind.Alone, Kind.Made)]
    public void Single_events_take_no_more_room_than_in_the_first_release(Kind even, Kind odd)
    {
        var history = new History();
        for (var n = 0; n < 500; n++)
        {
            history.Add(even, 1);
            history.Add(odd, 1);
        }

        Assert.InRange(history.IdBytes, 1, BytesInFirstRelease);
    }

    [Fact]
    public void Small_batches_without_end_keep_a_small_record()
    {
        var history = new History();
        for (var n = 0; n < 1_000; n++)
        {
            history.Add(Kind.Batch, 5);
        }

        Assert.Equal(5 * Window, history.Record.BatchIds.Count);
    }

    [Fact]
    public void Of_more_ids_in_batches_than_fit_the_latest_are_remembered()
    {
        var history = new History();

        history.Add(Kind.Batch, 30_000);

        Assert.True(history.Remembers(history.Sent[^BatchIds.MaxIds]));
        Assert.InRange(history.Record.BatchIds.Count, BatchIds.MaxIds, BatchIds.MaxIds + (2 * SendCall.MaxEvents));
        Assert.InRange(history.IdBytes, 1, BatchIds.MaxBytes);
    }

    [Fact]
    public void Ids_that_stand_far_apart_stay_within_the_bound_on_bytes()
    {
        var history = new History();

        history.Add(Kind.Batch, 7_500, versionsApart: 1_000_000);

        Assert.InRange(history.Record.BatchIds.Size, BatchIds.MaxBytes - 1_024, BatchIds.MaxBytes);
        Assert.InRange(history.IdBytes, 1, BatchIds.MaxBytes);
    }

    [Fact]
    public void Nothing_is_left_of_an_old_batch_once_64_ids_have_followed_it()
    {
        var history = new History();
        history.Add(Kind.Batch, 1_000);
        history.Now += TimeSpan.TicksPerDay;

        history.Add(Kind.Alone, Window);

        Assert.True(history.Record.BatchIds.IsEmpty);
    }

    [Fact]
    public void The_ids_of_a_record_in_format_1_are_read_as_callers() => Gen.Int[1, 300].Array[0, 100].Check(gaps =>
    {
        var ids = gaps.Aggregate(
            EventIds.Empty, (all, gap) => all.Add(Repeats.Stir($"{gap}"), all.Latest + gap, Window));
        var stored = new ByteWriter().Number(1).Number(ids.Count).Number(ids.Latest).Bytes(ids.Bytes).FinishWithChecksum();
        var reader = ByteReader.Open(stored);

        var read = IdFormat.Read(ref reader).Alone;

        Assert.True(reader.AtEnd);
        Assert.Equal(ids with { Bytes = read.Bytes }, read);
        Assert.Equal(ids.Bytes, read.Bytes);
    });

    [Fact]
    public void A_made_id_tells_its_age_to_within_two_seconds() => AnyTicksAndAge.Check(pair =>
    {
        var (made, age) = (new DateTime(pair.Item1, DateTimeKind.Utc), TimeSpan.FromMilliseconds(pair.Item2));

        var told = IdSeries.AgeOf(new IdSeries(made).Next(), made + age);

        Assert.InRange(told.Value, age, age + TimeSpan.FromSeconds(2));
    });

    [Theory]
    [InlineData("e103894")]
    [InlineData("~AAAAAAAAAAAA")]
    [InlineData("~AAAAAAAAAAAA1.2")]
    [InlineData("~AAAA AAAA   1")]
    [InlineData("~AAAAAAAAAA==1")]
    [InlineData("~é充AAAAAAAAAA1")]
    public void An_id_of_another_form_has_no_age(string id) => Assert.Null(IdSeries.AgeOf(id, DateTime.UtcNow));

    private sealed record Act(Kind Kind, int Count, int Hours);

    private sealed record SentEvent(LifecycleEvent Event, Kind Kind, int Batch, long Version, long Time);

    /// <summary>
    /// Feeds entries to the window as a step does. The record passes through its stored bytes after each act.
    /// </summary>
    private sealed class History
    {
        private int _acts;
        private long _version = 1;

        public LifecycleRecord Record { get; private set; } = new(Guid.Empty);

        public List<SentEvent> Sent { get; } = [];

        public long Now { get; set; } = new ManualClock().GetUtcNow().UtcTicks;

        public int IdBytes
        {
            get
            {
                var writer = new ByteWriter();
                IdFormat.Write(writer, Record);
                return writer.Length;
            }
        }

        public void Add(Kind kind, int count, int versionsApart = 1)
        {
            var ids = new IdWindow(Record, Window);
            var call = new SendCall([], kind == Kind.Retried ? TimeSpan.Zero : null)
            {
                Batch = kind == Kind.Batch ? ++_acts : SendCall.NoBatch,
            };
            for (var i = 0; i < count; i++)
            {
                _version += versionsApart;
                if (kind != Kind.Deadline)
                {
                    var e = Repeats.Stir($"{_version}") with { IsIdMade = kind is Kind.Made or Kind.Retried };
                    ids.Add(new(e) { Version = _version, Time = new(Now, TimeSpan.Zero) }, call);
                    Sent.Add(new(e, kind, call.Batch, _version, Now));
                }

                ids.ForgetOldBatches(Now, _version);
            }

            var next = Record with { Ids = ids.Alone, MadeIds = ids.Made, BatchIds = ids.Batches };
            Record = RecordFormat.Read(RecordFormat.Write(next), null);
        }

        public bool Remembers(SentEvent sent) =>
            Record.Ids.Candidates(sent.Event)?.Contains(sent.Version) == true
            || Record.BatchIds.Candidates(sent.Event)
                ?.Exists(run => run.First <= sent.Version && sent.Version <= run.Last) == true;
    }
}
