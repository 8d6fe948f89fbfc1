using Lifecycle.Charts;
using Lifecycle.Testing;

namespace Lifecycle.Tests;

public class BuilderTests
{
    private static readonly Chart<Till> Shop = Chart.Build("shop", new Till(0), chart => chart
        .On("fire", "closed")
        .Parallel("trading", trading => trading
            .State("door", Door)
            .State("till", till => till
                .State("idle", s => s.On("sell", r => r.IfIn("door.open").To("selling").Assign((t, e) => new(t.Sales + e.Data.As<int>())).Emit("ring", (t, _) => t)))
                .State("selling", s => s.Defer("sell").Activity("pay", done => done.To("idle"), failed => failed.To("broken"), t => t.Sales))
                .Final("broken")
                .History("back"))
            .After(TimeSpan.FromHours(8), r => r.To("resting")))
        .State("resting", s => s.On(["wake", "knock"], r => r.To("back")).On("*", r => r.Reject("We are resting.")))
        .Final("closed", s => s.Entry(a => a.Emit("lightsOff").Emit("lock"))));

    /// <summary>A machine of its own, which becomes a region of another.</summary>
    private static void Door(StateBuilder<Till> door) => door
        .State("shut", s => s.On("push", "open"))
        .State("open", s => s.On("pull", "shut").On("*", r => r.If("never", (_, e) => e.Type.StartsWith("after", StringComparison.Ordinal)).Emit("swallowed")))
        .In(["shut", "open"], s => s.On("oil", r => r.Reenter().Emit("oiled")));

    [Fact]
    public void A_built_chart_has_regions_a_typed_context_deferral_activities_and_history()
    {
        var clock = new ManualClock();
        var shop = Shop.Run(clock: clock);
        var sale = new ChartEvent("sell", JsonData.From(5));

        Assert.Equal("The guard \"in door.open\" said no.", shop.Send(sale).ShouldBeIgnored().Reason);
        shop.Send("push").ShouldTransitionTo("trading.door.open", "trading.till.idle");
        shop.Send("oil").ShouldStay().ShouldEmit("oiled");
        var commands = shop.Send(sale).Commands;
        Assert.Equal(new("ring", JsonData.From(new Till(5))), commands[0]);
        Assert.Equal(Outcome.Deferred, shop.Send(sale).Outcome);
        shop.Send(commands[1].Data.ToElement().GetProperty("done").GetString());
        Assert.Equal(new Till(10), shop.Mode.Context);

        clock.Advance(TimeSpan.FromHours(8));
        shop.Send("sell").ShouldBeRejected("We are resting.");
        shop.Send("knock").ShouldTransitionTo("trading.door.shut", "trading.till.selling");
        Assert.Equal(["pay.cancel", "lightsOff", "lock"], shop.Send("fire").Commands.Select(command => command.Name));
    }

    [Fact]
    public void A_chart_lists_its_states_events_and_rules_and_says_who_would_handle_an_event()
    {
        var mode = Shop.ModeIn("trading.door.open");

        Assert.Equal(["trading", "trading.door", "trading.door.shut"], Shop.States.Take(3));
        Assert.Equal(["fire", "knock", "oil", "pull", "push", "sell", "wake"], Shop.Events);
        Assert.Equal(["fire", "oil", "pull", "sell"], Shop.EventsAt(mode));
        Assert.Contains(Shop.Transitions, rule => rule is { From: "trading", Trigger: "after 8h", To: ["resting"] });
        Assert.Equal(["trading.door.open"], Shop.HandlersOf(mode, "pull"));
        Assert.True(mode.Matches("trading"));
        Assert.True(mode.Matches("*.open"));
        Assert.False(mode.Matches("*.shut"));
        Assert.Contains("Did you mean \"resting\"?", Assert.Throws<ArgumentException>(() => Shop.ModeIn("restin")).Message);
        Assert.Throws<ArgumentException>(() => Shop.ModeIn("resting", "closed"));
    }

    [Fact]
    public void The_builder_runs_the_same_checks_and_reports_all_at_once()
    {
        var error = Assert.Throws<ChartException>(() => Chart.Build("m", chart => chart
            .State("alpha", s => s.On("e", "alpah").On("f", "beta").On("f", "alpha"))
            .State("beta", s => s.Always(r => r.To("gamma")))
            .State("gamma", s => s.Always(r => r.To("beta")))
            .State("island")));

        Assert.All(["Did you mean \"alpha\"?", "duplicate rule for \"f\"", "loop for ever"], words => Assert.Contains(words, error.Message));
        Assert.Contains(error.Problems, problem => problem.Level == ProblemLevel.Warning && problem.Message.Contains("\"island\" is unreachable"));
    }

    [Fact]
    public async Task A_built_chart_and_a_flag_machine_run_durably_through_the_one_contract()
    {
        var flags = FlagMachine.Build(f => f.Flag("A").Entry("hello").Flag("B").Auto().Require("A"));
        await using var cluster = await LifecycleTestCluster.StartAsync(l => l.AddMachine("shop", Shop).AddMachine("flags", flags));
        var (shop, robot) = (cluster.Client.Get<Chart<Till>>("s"), cluster.Client.Get<FlagMachine>("r"));
        await shop.SendBatchAsync([new ChartEvent("push"), new("sell", JsonData.From(7))]);
        await robot.SendBatchAsync([FlagEvent.Add("A"), FlagEvent.Remove("A")]);

        await cluster.RestartSiloAsync(down: TimeSpan.FromDays(1));
        await shop.SendAsync(new ChartEvent("wake"));
        await cluster.Client.Fleet("flags").SendAsync(new LifecycleEvent("r", "add", JsonData.Parse("""{"flags":["A"]}""")));

        var status = await shop.ReadAsync();
        Assert.Equal(7, status.Mode.Context.Sales);
        Assert.Equal(["trading.door.shut", "trading.till.selling"], status.States);
        Assert.Equal("(A:3 B:3)", $"{(await robot.ReadAsync()).Mode}");
        Assert.Equal(1, (await cluster.Client.Fleet("flags").CountAsync()).States["B"]);
        Assert.Null((await cluster.Client.Fleet("shop").VerifyAsync(Shop)).Mismatch);
        Assert.Null((await cluster.Client.Fleet("flags").VerifyAsync(flags)).Mismatch);
    }

    public sealed record Till(int Sales);
}
