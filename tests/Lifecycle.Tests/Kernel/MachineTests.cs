using Lifecycle.Core.Deadlines;

namespace Lifecycle.Tests;

public class MachineTests
{
    private readonly Pump _pump = new();

    [Fact]
    public void A_step_gives_the_next_mode_and_the_commands_in_order()
    {
        var step = _pump.Step(PumpMode.Ready, PumpEvent.Start);

        Assert.Equal(Outcome.Transitioned, step.Outcome);
        Assert.Equal(PumpMode.Ready, step.From);
        Assert.Equal(PumpMode.Active, step.To);
        Assert.Equal([PumpCommand.Prime, PumpCommand.Spin], step.Commands);
        Assert.Equal("Fault after 30s", Assert.Single(step.Deadlines).ToString());
    }

    [Fact]
    public void Staying_ignoring_and_rejecting_are_told_apart()
    {
        Assert.Equal(Outcome.Stayed, _pump.Step(PumpMode.Active, PumpEvent.Heartbeat).OrThrow().Outcome);
        Assert.Equal(Outcome.Ignored, _pump.Step(PumpMode.Ready, PumpEvent.Stop).Outcome);
        var rejected = _pump.Step(PumpMode.Safe, PumpEvent.Start);
        Assert.Equal(Outcome.Rejected, rejected.Outcome);
        Assert.Equal(PumpMode.Safe, rejected.To);
        Assert.Equal(new Pump.NeedsReset(PumpMode.Safe), rejected.Error);
        Assert.Contains("NeedsReset", Assert.Throws<InvalidOperationException>(() => rejected.OrThrow()).Message);
    }

    [Fact]
    public void A_denial_gives_from_to_and_reason_and_emits_nothing()
    {
        var policy = Policy<PumpMode>.From((_, to) => to == PumpMode.Active ? "The site is closed." : null);

        var step = _pump.Apply(PumpMode.Ready, _pump.Decide(PumpMode.Ready, PumpEvent.Start), policy);

        Assert.Equal(Outcome.Denied, step.Outcome);
        Assert.Equal(PumpMode.Ready, step.To);
        Assert.Equal(new(PumpMode.Ready, PumpMode.Active, "The site is closed."), step.Denial);
        Assert.Empty(step.Commands);
        Assert.Empty(step.Deadlines);
    }

    [Fact]
    public void A_policy_is_asked_only_about_changes_of_state()
    {
        Assert.Equal(Outcome.Transitioned, _pump.Step(PumpMode.Ready, PumpEvent.Start, Policy<PumpMode>.AllowAll).Outcome);
        Assert.Equal(Outcome.Denied, _pump.Step(PumpMode.Ready, PumpEvent.Start, Policy<PumpMode>.DenyAll).Outcome);
        var stirred = new Oven().Step(new OvenMode.Baking(1), new OvenEvent.Stir(), Policy<OvenMode>.DenyAll);
        Assert.Equal(Outcome.Stayed, stirred.Outcome);
        Assert.Equal(new OvenMode.Baking(2), stirred.To);
    }

    [Fact]
    public void Many_commands_and_deadlines_keep_their_order()
    {
        var decision = _pump.Decide(PumpMode.Ready, PumpEvent.Start).Emit(PumpCommand.Log).After(TimeSpan.Zero, PumpEvent.Stop, name: "x").Emit(PumpCommand.Halt).Cancel(PumpEvent.Reset);

        Assert.Equal([PumpCommand.Prime, PumpCommand.Spin, PumpCommand.Log, PumpCommand.Halt], decision.Commands);
        Assert.Equal(["Fault after 30s", "x after 0ms", "Reset cancelled"], decision.Deadlines.Select(change => change.ToString()));
    }

    [Fact]
    public void A_decision_refuses_what_could_never_take_effect()
    {
        Assert.Throws<InvalidOperationException>(() => _pump.Decide(PumpMode.Ready, PumpEvent.Stop).Emit(PumpCommand.Log));
        Assert.Throws<ArgumentOutOfRangeException>(() => ChangedPump.To(PumpMode.Safe).After(TimeSpan.FromTicks(-1), PumpEvent.Fault));
        Assert.Throws<ArgumentOutOfRangeException>(() => ChangedPump.To(PumpMode.Safe).After(TimeSpan.FromDays(36_526), PumpEvent.Fault));
    }

    [Fact]
    public void An_ended_lifecycle_ignores_every_event()
    {
        var step = new Oven().Step(new OvenMode.Scrapped(), new OvenEvent.Say("hello"));

        Assert.Equal(Outcome.Ignored, step.Outcome);
        Assert.Equal("The lifecycle has ended.", step.Reason);
    }

    [Fact]
    public void Running_an_enum_machine_allocates_nothing()
    {
        var runner = _pump.Run(clock: new ManualClock());
        PumpEvent[] round = [PumpEvent.Start, PumpEvent.Heartbeat, PumpEvent.Stop, PumpEvent.Reset];
        long Allocated()
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            foreach (var e in round)
            {
                runner.Send(e);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated();
        Assert.Equal(0, Allocated());
    }

    [Fact]
    public void The_core_references_only_the_framework() =>
        Assert.All(typeof(Machine).Assembly.GetReferencedAssemblies(), name => Assert.StartsWith("System.", name.Name));

    [Theory]
    [InlineData("500ms", 500)]
    [InlineData("1.5s", 1_500)]
    [InlineData("1h30m", 5_400_000)]
    [InlineData(" 7 d ", 604_800_000)]
    [InlineData("5", null)]
    [InlineData("5 minutes", null)]
    [InlineData("-5s", null)]
    [InlineData("", null)]
    public void Durations_are_read_as_people_write_them(string text, int? milliseconds) =>
        Assert.Equal(milliseconds, Durations.TryParse(text, out var duration) ? (int)duration.TotalMilliseconds : null);
}
