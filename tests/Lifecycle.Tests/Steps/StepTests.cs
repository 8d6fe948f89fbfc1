using Lifecycle.Steps.Records;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

public class StepTests
{
    private readonly Bench _bench = new();

    [Fact]
    public void The_first_event_starts_the_lifecycle()
    {
        var result = _bench.Send(new Bake(1_000));

        Assert.Equal([(1, Cause.Start, "Idle"), (2, Cause.Event, "Baking")], _bench.Journal.Select(e => ((int)e.Version, e.Cause, e.To[0])));
        Assert.Equal(2, result.Version);
        Assert.Equal(Outcome.Transitioned, result.Outcome);
        Assert.Equal("Heat", result.Commands.Single());
    }

    [Fact]
    public void Events_that_are_not_past_the_last_sequence_are_late_and_a_reboot_starts_again()
    {
        (int Epoch, int Sequence)[] sent = [(0, 1), (0, 3), (0, 2), (0, 3), (1, 1), (0, 9)];

        var outcomes = sent.Select(s => _bench.Send(Bench.Event(new Say("a")) with { Source = "s", Epoch = s.Epoch, Sequence = s.Sequence }).Outcome).ToList();

        Assert.Equal([Outcome.Stayed, Outcome.Stayed, Outcome.Late, Outcome.Late, Outcome.Stayed, Outcome.Late], outcomes);
        Assert.Equal(Outcome.Stayed, _bench.Send(Bench.Event(new Say("a")) with { Source = "other", Sequence = 1 }).Outcome);
        Assert.Equal(4, _bench.Journal.Sum(entry => entry.Commands.Count));
    }

    [Fact]
    public void One_source_too_many_is_refused_rather_than_another_forgotten()
    {
        var bench = new Bench(limits: new() { MaxSources = 1 });
        bench.Send(Bench.Event(new Stir()) with { Source = "a", Sequence = 5 });

        Assert.Contains("MaxSources of 1", bench.Send(Bench.Event(new Stir()) with { Source = "b", Sequence = 1 }).Refusal.Message);
        Assert.Equal(Outcome.Late, bench.Send(Bench.Event(new Stir()) with { Source = "a", Sequence = 5 }).Outcome);
    }

    [Fact]
    public void A_state_that_is_left_takes_its_deadline_and_a_second_visit_gets_its_full_time()
    {
        _bench.Send(new Bake(1_000));
        _bench.Pass(999);
        _bench.Send(new Stop());
        Assert.Empty(_bench.Record.Deadlines);
        _bench.Send(new Bake(1_000));

        _bench.Pass(999);
        _bench.Wake();
        Assert.DoesNotContain(_bench.Journal, entry => entry.Cause == Cause.Deadline);

        _bench.Pass(1);
        _bench.Wake();
        _bench.Wake();
        Assert.Single(_bench.Journal, entry => entry.Cause == Cause.Deadline);
    }

    [Fact]
    public void A_deadline_due_at_an_events_time_fires_first_and_shows_when_it_was_due_and_fired()
    {
        _bench.Send(new Bake(1_000));
        var due = _bench.Record.Deadlines[0].Due;
        _bench.Pass(5_000);

        Assert.Equal(Outcome.Ignored, _bench.Send(new Stir()).Outcome);

        Assert.Equal(Cause.Deadline, _bench.Journal[2].Cause);
        Assert.Equal(due, _bench.Journal[2].Time);
        Assert.Equal(due.AddSeconds(4), _bench.Journal[2].FiredAt);
    }

    [Fact]
    public void A_deadline_whose_handler_throws_is_marked_failed_and_blocks_nothing()
    {
        _bench.Send(new Explode(10));
        _bench.Pass(10);
        _bench.Wake();
        _bench.Wake();

        Assert.Equal("InvalidOperationException: Bang.", Assert.Single(_bench.Journal, entry => entry.Outcome == Outcome.Failed).Reason);
        Assert.Equal(LifecycleRecord.Never, _bench.Record.WakeAt);
        Assert.Equal(Outcome.Transitioned, _bench.Send(new Bake(1)).Outcome);
    }

    [Fact]
    public void Data_that_cannot_be_compared_is_a_conflict()
    {
        _bench.Send(new LifecycleEvent("x", "Stir", JsonData.Parse("1")) { Id = "1" });

        Assert.Equal(RefusalCodes.Conflict, _bench.Send(new LifecycleEvent("x", "Stir", JsonData.Parse("1e99999999999")) { Id = "1" }).Refusal.Code);
    }

    [Fact]
    public void A_loop_of_zero_delays_ends_in_one_failure()
    {
        _bench.Send(new Tick(0));
        _bench.Wake();

        Assert.Equal(1_001, _bench.Journal.Count(entry => entry.Cause == Cause.Deadline));
        Assert.Equal(Outcome.Failed, _bench.Journal[^1].Outcome);
    }

    [Theory]
    [InlineData("Bakke", null, Outcome.Ignored, "Did you mean \"Bake\"?")]
    [InlineData("Bake", null, Outcome.Rejected, "milliseconds")]
    [InlineData("Bake", """{"milliseconds":"soon"}""", Outcome.Rejected, "$.milliseconds")]
    [InlineData("Say", """{"words":null}""", Outcome.Rejected, "null")]
    [InlineData("Bake", """{"milliseconds":-1}""", Outcome.Failed, "0 to 100 years")]
    public void A_bad_event_is_journalled_with_its_reason_and_changes_nothing(string type, string data, Outcome outcome, string reason)
    {
        var result = _bench.Send(new LifecycleEvent("x", type, data is null ? default : JsonData.Parse(data)));

        Assert.Equal(outcome, result.Outcome);
        Assert.Equal(outcome, _bench.Journal[^1].Outcome);
        Assert.Equal("Idle", _bench.Record.Mode.Name);
        Assert.Contains(reason, result.Reason);
    }

    [Fact]
    public void An_events_name_reaches_a_csharp_machine_in_any_case() =>
        Assert.Equal(Outcome.Transitioned, _bench.Send(new LifecycleEvent("x", "bake", JsonData.Parse("""{"Milliseconds":5}"""))).Outcome);

    [Fact]
    public void A_mode_that_would_not_survive_storage_fails_its_event_and_not_the_next_restart()
    {
        var bench = new Bench(() => new Forgetful());

        var result = bench.Send(new LifecycleEvent("x", "go"));

        Assert.Equal(Outcome.Failed, result.Outcome);
        Assert.Contains("Secret holds Count", result.Reason);
    }

    [Fact]
    public void A_backlog_at_its_bound_refuses_events_that_would_add_to_it_until_it_drains()
    {
        var bench = new Bench(limits: new() { MaxBacklog = 2 }, routed: true);
        bench.Send(new Say("a b"));

        var refusal = bench.Send(new Say("c")).Refusal;
        Assert.Equal(RefusalCodes.OutboxFull, refusal.Code);
        Assert.Contains("\"driver\" is 3, past the limit MaxBacklog of 2", refusal.Message);
        Assert.Equal(Outcome.Ignored, bench.Send(new Stir()).Outcome);
        bench.Deliver(1);
        Assert.Equal(Outcome.Stayed, bench.Send(new Say("c")).Outcome);
    }

    [Fact]
    public void A_decision_with_more_commands_than_the_limit_fails()
    {
        var bench = new Bench(limits: new() { MaxPendingCommands = 2 }, routed: true);

        Assert.Equal(Outcome.Failed, bench.Send(new Say("c d e")).Outcome);
    }

    [Fact]
    public void Deadlines_and_replies_go_past_the_bound_on_a_backlog()
    {
        var bench = new Bench(limits: new() { MaxBacklog = 2 }, routed: true);
        bench.Send(new Tick(1_000));
        bench.Pass(10_000);

        bench.Wake();

        Assert.Equal(Outcome.Stayed, bench.Send(new Say("pong"), isReply: true).Outcome);
        Assert.Equal(10, bench.Journal.Count(entry => entry is { Cause: Cause.Deadline, Outcome: Outcome.Stayed }));
    }

    [Fact]
    public void Pushing_a_deadline_back_seldom_moves_its_place_in_the_index()
    {
        _bench.Send(new Bake(60_000));
        HashSet<long> places = [];
        for (var i = 0; i < 100; i++)
        {
            _bench.Pass(1_000);
            _bench.Send(new Extend(60_000));
            places.Add(_bench.Record.WakeAt);
        }

        Assert.InRange(places.Count, 2, 5);
    }

    public sealed class Secret
    {
        internal int Count { get; private set; }

        public Secret Next() => new() { Count = Count + 1 };
    }

    private sealed class Forgetful : Machine<Secret, string, string>
    {
        public override Secret InitialMode => new();

        public override Decision<Secret, string, string> Decide(Secret mode, string e) => TransitionTo(mode.Next());
    }
}
