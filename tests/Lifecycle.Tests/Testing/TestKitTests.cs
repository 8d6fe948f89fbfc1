using Lifecycle.Testing;
using Microsoft.Extensions.DependencyInjection;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

public class TestKitTests
{
    private readonly Pump _pump = new();

    [Fact]
    public void Assertions_pass_on_what_happened_and_say_what_happened_otherwise()
    {
        var (step, decision) = (_pump.Step(PumpMode.Active, PumpEvent.Stop), _pump.Decide(PumpMode.Active, PumpEvent.Stop));
        step.ShouldTransitionTo(PumpMode.Safe).ShouldEmit(PumpCommand.Halt);
        decision.ShouldTransitionTo(PumpMode.Safe).ShouldEmit(PumpCommand.Halt);
        _pump.Step(PumpMode.Active, PumpEvent.Heartbeat).ShouldStay().ShouldEmitNothing().ShouldSetDeadline(Pump.Silence, PumpEvent.Fault);
        _pump.Step(PumpMode.Active, PumpEvent.Stop, Policy<PumpMode>.DenyAll).ShouldBeDenied();

        Assert.Equal(
            "Expected a transition to Ready, but got: Transitioned from Active to Safe, emitting [Halt]",
            Assert.Throws<MachineAssertionException>(() => step.ShouldTransitionTo(PumpMode.Ready)).Message);
        Assert.All(
            new Action[]
            {
                () => step.ShouldStay(), () => step.ShouldEmitNothing(), () => step.ShouldBeIgnored(), () => step.ShouldBeRejected(), () => step.ShouldBeDenied(),
                () => step.ShouldSetDeadline(Pump.Silence, PumpEvent.Fault), () => decision.ShouldStay(), () => decision.ShouldEmitNothing(), () => decision.ShouldTransitionTo(PumpMode.Ready),
            },
            assertion => Assert.Throws<MachineAssertionException>(assertion));
    }

    [Fact]
    public void A_walk_proves_an_invariant_or_gives_the_shortest_way_to_break_it_deadlines_included()
    {
        _pump.Explore(Enum.GetValues<PumpEvent>(), step => step.To != PumpMode.Safe || step.From == PumpMode.Safe || step.Commands.Contains(PumpCommand.Halt)).ShouldHold();

        var found = _pump.Explore([PumpEvent.Heartbeat, PumpEvent.Reset, PumpEvent.Start], step => step.Outcome != Outcome.Rejected);

        Assert.Equal([PumpEvent.Start, PumpEvent.Fault, PumpEvent.Start], found.Counterexample);
        Assert.Contains("\n  Fault: Transitioned from Active to Safe", Assert.Throws<MachineAssertionException>(found.ShouldHold).Message);
    }

    [Fact]
    public void A_walk_reports_a_machine_that_throws_and_does_not_pass_off_a_part_as_the_whole()
    {
        Assert.Equal([new Explode(1), new Explode()], new Oven().Explore([new Bake(1), new Explode(1)], _ => true).Counterexample);

        var endless = new Oven().Explore([new Bake(1), new Stir()], _ => true, maxModes: 50);

        Assert.False(endless.IsComplete);
        Assert.Null(endless.Counterexample);
        Assert.Throws<MachineAssertionException>(endless.ShouldHold);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task A_test_cluster_advances_a_day_restarts_a_silo_and_shows_the_commands(int silos)
    {
        var connector = new Recorder();
        await using var cluster = await LifecycleTestCluster.StartAsync(l => l.AddMachine<Oven>("oven").WithConnector<Recorder>(), services => services.AddSingleton(connector), silos);
        var (oven, start) = (cluster.Client.Get<Oven>("a"), cluster.Now);

        // Each ring starts another bake, so the count shows whether the clock stopped at each deadline for the reply.
        connector.Handle = (delivery, _) => delivery.Name == "Ring" ? delivery.ReplyAsync(new Bake(6 * 3_600_000)) : Task.CompletedTask;
        await oven.SendAsync(new Bake(6 * 3_600_000));
        await cluster.AdvanceAsync(TimeSpan.FromHours(13));
        await cluster.RestartSiloAsync(down: TimeSpan.FromHours(1));
        await cluster.AdvanceAsync(TimeSpan.FromHours(10));

        Assert.Equal(start.AddDays(1), cluster.Now);
        Assert.Equal([6, 12, 18, 24], connector.Delivered.Where(delivery => delivery.Name == "Ring").Select(delivery => (delivery.Time - start).TotalHours));
        Assert.Equal(5, (await oven.CommandsAsync()).OfType<OvenCommand.Heat>().Count());
    }

    [Fact]
    public async Task A_test_cluster_settles_on_a_failing_connector_and_retries_as_its_clock_moves()
    {
        var connector = new Recorder { Handle = (delivery, _) => delivery.Attempt < 4 ? throw new IOException("Down.") : Task.CompletedTask };
        await using var cluster = await LifecycleTestCluster.StartAsync(l => l.AddMachine<Oven>("oven").WithConnector(connector));
        await cluster.Client.Get<Oven>("a").SendAsync(new Say("hello"));

        await cluster.SettleAsync();
        Assert.Single(connector.Attempts);
        await cluster.AdvanceAsync(TimeSpan.FromMinutes(1));
        Assert.Equal(4, connector.Attempts.Count);
        Assert.Single(connector.Delivered);
    }
}
