using CsCheck;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

public class StepProperties
{
    private static readonly Gen<OvenEvent> AnyEvent = Gen.Select(Gen.Int[0, 40], Gen.Long[0, 8], (kind, n) => kind switch
    {
        < 10 => (OvenEvent)new Bake(n * 500),
        < 18 => new Extend(n * 500),
        < 24 => new Stir(),
        < 31 => new Stop(),
        < 36 => new Say("a b"),
        < 40 => new Tick(500 + (n * 500)),
        _ => new Scrap(),
    });

    // An event, how long after the one before, and how far into that gap a wake-up comes, if one does.
    private static readonly Gen<(OvenEvent Event, long Gap, long Wake)[]> AnyRun = Gen.Select(AnyEvent, Gen.Long[0, 8], Gen.Long[0, 16], (e, gap, wake) => (e, gap * 250, wake * 250)).Array[1, 40];

    [Fact]
    public void The_durable_step_decides_as_the_runner_does_whenever_the_wake_ups_come() => AnyRun.Check(run =>
    {
        var (bench, clock) = (new Bench(), new ManualClock());
        var runner = new Oven().Run(clock: clock, keepJournal: true);
        foreach (var (e, gap, wake) in run)
        {
            bench.Pass(Math.Min(gap, wake));
            if (wake <= gap)
            {
                bench.Wake();
            }

            bench.Pass(gap - Math.Min(gap, wake));
            bench.Send(e);
            clock.Advance(TimeSpan.FromMilliseconds(gap));
            runner.Send(e);
        }

        Assert.Equal(
            runner.Journal.Select(step => (step.Time, step.Cause, step.Outcome, step.To.GetType().Name, step.Commands.Count)),
            bench.Journal.Skip(1).Select(entry => (entry.Time, entry.Cause, entry.Outcome, entry.To[0], entry.Commands.Count)));
        Assert.Equal(runner.Deadlines.Select(d => (d.Name, d.Due)), bench.Record.Deadlines.Select(d => (d.Name, d.Due)));
    });

    [Fact]
    public void The_index_never_wakes_a_lifecycle_later_than_it_has_work() => AnyRun.Check(run =>
    {
        var bench = new Bench(routed: true);
        foreach (var (e, gap, wake) in run)
        {
            bench.Pass(gap);
            bench.Send(e);
            bench.Deliver((int)Math.Min(wake / 1_000, bench.Record.Outbox.Items.Length));

            var record = bench.Record;
            Assert.All(record.Deadlines, deadline => Assert.True(record.WakeAt <= deadline.DueTicks));
            Assert.True(record.Outbox.IsEmpty || record.WakeAt <= bench.Now + WakeRules.DeliveryLease);
            Assert.Equal(record.Deadlines.Length == 0 && record.Outbox.IsEmpty, record.WakeAt == LifecycleRecord.Never);
        }
    });

    [Fact]
    public void Sending_any_event_again_gives_its_first_answer_and_changes_nothing() => AnyRun.Check(run =>
    {
        var bench = new Bench();
        var sent = run.Select((step, i) => Bench.Event(step.Event) with { Id = $"{i}" }).ToList();
        var answers = sent.ConvertAll(e => bench.Send(e));
        var version = bench.Record.Version;

        Assert.All(sent.Zip(answers), pair =>
        {
            var again = bench.Send(pair.First);
            Assert.True(again.Duplicate);
            Assert.Equal(pair.Second.Version, again.Version);
            Assert.Equal(pair.Second.ToString(), again.ToString());
        });
        Assert.Equal(version, bench.Record.Version);
    }, cases: 60);
}
