namespace Lifecycle.Tests;

public class RunnerTests
{
    private readonly ManualClock _clock = new();

    private Runner<PumpMode, PumpEvent, PumpCommand> Started()
    {
        var runner = new Pump().Run(clock: _clock, keepJournal: true);
        runner.Send(PumpEvent.Start);
        return runner;
    }

    [Fact]
    public void A_runner_can_start_in_a_given_mode_and_ask_without_moving()
    {
        var runner = new Pump().RunFrom(PumpMode.Safe);

        Assert.Equal(PumpMode.Ready, runner.Peek(PumpEvent.Reset).To);
        Assert.Equal(PumpMode.Safe, runner.Mode);
    }

    [Fact]
    public void A_deadline_fires_at_its_time_and_a_heartbeat_pushes_it_back()
    {
        var runner = Started();
        _clock.Advance(TimeSpan.FromSeconds(20));
        runner.Send(PumpEvent.Heartbeat);

        _clock.Advance(Pump.Silence - TimeSpan.FromTicks(1));
        Assert.Empty(runner.FireDeadlines());
        _clock.Advance(TimeSpan.FromTicks(1));
        Assert.Equal([PumpCommand.Halt], Assert.Single(runner.FireDeadlines()).Commands);
    }

    [Theory]
    [InlineData(PumpEvent.Stop)]
    [InlineData(PumpEvent.Service)]
    [InlineData(PumpEvent.Reset)]
    public void Leaving_cancelling_and_reentering_each_end_a_deadline(PumpEvent e)
    {
        var runner = Started();
        Assert.Single(runner.Deadlines);

        runner.Send(e);

        Assert.Empty(runner.Deadlines);
    }

    [Fact]
    public void A_deadline_outlasts_new_data_and_if_asked_a_new_state_but_not_the_end()
    {
        var runner = new Oven().Run(clock: _clock);
        runner.Send(new OvenEvent.Tick(5_000));
        runner.Send(new OvenEvent.Bake(1_000));
        runner.Send(new OvenEvent.Stir());
        Assert.Equal([("Done", "Baking"), ("Tick", null)], runner.Deadlines.Select(d => (d.Name, d.State)));

        runner.Send(new OvenEvent.Scrap());
        Assert.Empty(runner.Deadlines);
    }

    [Fact]
    public void An_overdue_deadline_fires_before_an_event_as_of_its_due_time()
    {
        var (runner, start) = (Started(), _clock.GetUtcNow());
        List<PumpEvent> seen = [];
        runner.Stepped += (e, _) => seen.Add(e);
        _clock.Advance(TimeSpan.FromHours(1));

        Assert.Equal(Outcome.Ignored, runner.Send(PumpEvent.Heartbeat).Outcome);

        Assert.Equal([PumpEvent.Fault, PumpEvent.Heartbeat], seen);
        Assert.Equal(2, runner.Journal[1].Number);
        Assert.Equal(Cause.Deadline, runner.Journal[1].Cause);
        Assert.Equal(start + Pump.Silence, runner.Journal[1].Time);
    }

    [Fact]
    public void A_loop_of_zero_delays_is_stopped()
    {
        var runner = new Oven().Run(clock: _clock);
        runner.Send(new OvenEvent.Tick(0));

        Assert.Contains("1000 deadlines", Assert.Throws<InvalidOperationException>(runner.FireDeadlines).Message);
        Assert.Empty(runner.Deadlines);
    }

    [Fact]
    public void A_handler_cannot_send_to_its_own_runner()
    {
        var runner = new Pump().Run();
        runner.Stepped += (_, _) => runner.Send(PumpEvent.Stop);

        Assert.Throws<InvalidOperationException>(() => runner.Send(PumpEvent.Start));
        Assert.Equal(PumpMode.Active, runner.Mode);
    }

    [Fact]
    public void The_journal_is_searched_by_source_and_target_mode()
    {
        var runner = Started();
        Array.ForEach([PumpEvent.Heartbeat, PumpEvent.Stop, PumpEvent.Reset, PumpEvent.Start], e => runner.Send(e));

        Assert.Equal([1, 5], runner.Journal.TransitionsTo(PumpMode.Active).Select(step => step.Number));
        Assert.Equal([PumpEvent.Stop], runner.Journal.TransitionsFrom(PumpMode.Active).Select(step => step.Event));
    }

    [Fact]
    public void A_replay_names_the_step_and_the_kind_of_the_first_mismatch()
    {
        var runner = Started();
        runner.Send(PumpEvent.Heartbeat);
        runner.Send(PumpEvent.Stop);
        var journal = runner.Journal;

        Assert.Null(journal.Replay(new Pump()));
        Assert.Equal(new(1, MismatchKind.Outcome, "Transitioned", "Denied"), journal.Replay(new Pump(), Policy<PumpMode>.DenyAll));
        Assert.Equal(new(3, MismatchKind.Mode, "Safe", "Ready"), journal.Replay(new ChangedPump(PumpEvent.Stop, _ => ChangedPump.To(PumpMode.Ready))));
        Assert.Equal(new(3, MismatchKind.Commands, "[Halt]", "[Halt, Log]"), journal.Replay(new ChangedPump(PumpEvent.Stop, d => d.Emit(PumpCommand.Log))));
        Assert.Equal(MismatchKind.Deadlines, journal.Replay(new ChangedPump(PumpEvent.Heartbeat, d => d.Cancel(PumpEvent.Fault))).Kind);
    }

    [Fact]
    public async Task A_manual_clock_fires_its_timers_as_it_passes_them()
    {
        var delay = Task.Delay(TimeSpan.FromDays(1), _clock);
        _clock.Advance(TimeSpan.FromHours(23));
        Assert.False(delay.IsCompleted);

        _clock.Advance(TimeSpan.FromHours(1));
        await delay.WaitAsync(Wait.Limit);
    }
}
