namespace Lifecycle.Tests;

public class ExampleTests
{
    [Theory]
    [InlineData("basics", "Start: Transitioned from Ready to Active, emitting [Spin]", "Start: Rejected in Safe: Reset the pump first.")]
    [InlineData("openxr", "Rejected in Ready: Focused cannot follow Ready.", "Transitioned from Idle to Exiting, emitting [DestroySession]")]
    [InlineData("policy", "Denied in Safe: The table has no move from Safe to Ready.", "Transitioned from Safe to Ready")]
    [InlineData("denial", "Ready to Active was denied: The site is locked out.", "Still Ready, with 0 commands.")]
    [InlineData("retries", "Timeout: Stayed in Retrying { Attempt = 3 }, emitting [Dial]", "Timeout: Transitioned from Retrying { Attempt = 3 } to GivenUp { }, emitting [PageOperator]")]
    [InlineData("threads", "Active after 1000 heartbeats.", "Active after 1000 heartbeats.")]
    [InlineData("metrics", "Ignored: 1, Stayed: 2, Transitioned: 2", "Ignored: 1, Stayed: 2, Transitioned: 2")]
    [InlineData("replay", "The same pump decides the same.", "Step 2 differs in its mode: recorded Safe, replayed Ready.")]
    [InlineData("breaker", "success: open", "success: closed")]
    [InlineData("flags", "add Moving: Rejected in (): \"Moving\" requires \"Ready\".", "remove Powered: Transitioned from (Moving:1 Powered:1 Ready:1) to (), emitting [brake]")]
    public async Task An_example_prints_what_it_is_there_to_show(string name, string some, string last)
    {
        using var example = new Child("dotnet", [Child.Dll("Examples"), name]);

        var lines = (await example.ExitAsync()).Lines;

        Assert.Contains(some, lines);
        Assert.Equal(last, lines[^1]);
    }

    [Fact]
    public void A_table_policy_can_be_asked_about_its_moves()
    {
        var table = new TablePolicy<OvenMode>().Allow(new OvenMode.Idle(), new OvenMode.Baking(0), new OvenMode.Scrapped());

        Assert.True(table.Allows(new OvenMode.Idle(), new OvenMode.Baking(7)));
        Assert.False(table.Allows(new OvenMode.Baking(0), new OvenMode.Idle()));
        Assert.Equal(2, table.TargetsOf(new OvenMode.Idle()).Count);
    }

    [Fact]
    public void Modes_may_be_types_with_behaviour_of_their_own_that_pass_data_on()
    {
        var bench = new Bench(() => new Worker());

        Array.ForEach(["tick", "tick", "tick"], e => bench.Send(new LifecycleEvent("x", e)));

        Assert.Equal("""Resting {"earned":2}""", $"{bench.Record.Mode}");
    }

    public interface IActivity
    {
        IActivity Tick();
    }

    public sealed record Working(int Hours) : IActivity
    {
        public IActivity Tick() => Hours < 2 ? new Working(Hours + 1) : new Resting(Earned: Hours);
    }

    public sealed record Resting(int Earned) : IActivity
    {
        public IActivity Tick() => this;
    }

    private sealed class Worker : Machine<IActivity, string, string>
    {
        public override IActivity InitialMode => new Working(0);

        public override Decision<IActivity, string, string> Decide(IActivity mode, string e) => TransitionTo(mode.Tick());
    }
}
