using Lifecycle.Charts;
using static Lifecycle.Tests.Ids;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

public class ClientTests
{
    [Fact]
    public async Task Odd_ids_never_collide_and_come_back_as_they_were_sent()
    {
        await using var rig = await new Rig().StartAsync();

        var results = await Task.WhenAll(OddIds.Select(id => rig[id].SendAsync(new Say("hello"))));
        await Wait.UntilAsync(() => rig.Connector.Delivered.Count == OddIds.Length);

        Assert.Equal(OddIds.Select(id => (id, 2L)), results.Select(result => (result.Subject, result.Version)));
        Assert.Equivalent(OddIds, (await rig.Ovens.ListAsync()).Items.Select(item => item.Subject), strict: true);
        Assert.Equivalent(OddIds, rig.Connector.Delivered.Select(delivery => delivery.Subject), strict: true);
    }

    [Fact]
    public async Task Reading_gives_the_typed_mode_and_wakes_and_creates_nothing()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("oven") }.StartAsync();
        var start = rig.Clock.GetUtcNow();
        await rig["a"].SendAsync(new Bake(60_000));
        rig.Clock.Advance(TimeSpan.FromSeconds(5));
        await rig["a"].SendAsync(new Stir());
        await rig.SleepAsync();

        var status = await rig.Client.Get<Oven>("a").ReadAsync();

        Assert.Equal(new OvenMode.Baking(1), status.Mode);
        Assert.Equal(start, status.Since);
        Assert.Equal(start.AddMinutes(1), status.Deadlines[0].Due);
        Assert.Equal("""{"stirs":1}""", $"{status.Context}");
        Assert.Contains("Stop", status.Accepts);
        Assert.Null(await rig["never"].ReadAsync());
        Assert.Empty((await rig["never"].JournalAsync()).Items);
        Assert.Equal(0, await rig.ActiveLifecyclesAsync());
        Assert.Equal(1, (await rig.Ovens.CountAsync()).Total);
    }

    [Fact]
    public async Task An_unknown_machine_is_named_with_what_was_probably_meant()
    {
        await using var rig = await new Rig().StartAsync();

        var result = await rig.Client.Fleet("owen").SendAsync(new LifecycleEvent("a", "Stir"));

        Assert.Equal(new(RefusalCodes.UnknownMachine, "There is no machine named \"owen\". Did you mean \"oven\"?"), result.Refusal);
        Assert.Contains("AddMachine<Pump>", (await Assert.ThrowsAsync<LifecycleException>(() => rig.Client.Get<Pump>("a").SendAsync(PumpEvent.Start))).Message);
    }

    [Fact]
    public async Task A_chart_is_kept_in_the_store_and_runs_without_its_file()
    {
        await using var rig = await new Rig { Machines = l => l.AddChart(Places.InRepository("samples/charger/charger.json")) }.StartAsync();
        await rig.Client.Fleet("charger").SendAsync(new LifecycleEvent("cp", "plugIn"));
        rig.Machines = _ => { };
        await rig.RestartAsync();

        var charger = rig.Client.Get<Chart>("charger", "cp");
        var result = await charger.SendAsync(new ChartEvent("authorize"));

        Assert.Equal(["startPower"], result.Commands);
        Assert.True((await charger.ReadAsync()).Mode.Matches("charging"));
    }
}
