using Lifecycle.Charts;
using Lifecycle.Testing;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

public class WatchTests
{
    private static Rig Plain() => new() { Machines = l => l.AddMachine<Oven>("oven") };

    [Fact]
    public async Task A_follower_gets_every_entry_once_from_before_the_lifecycle_exists_and_through_restarts()
    {
        await using var cluster = await LifecycleTestCluster.StartAsync(l => l.AddMachine<Oven>("oven"), silos: 2);
        var oven = cluster.Client.Get<Oven>("a");
        var followed = oven.FollowAsync(after: 0).Take(601).Select(entry => entry.Version).ToListAsync().AsTask();
        Assert.Equal(0, (await cluster.Client.Fleet("oven").CountAsync()).Total);

        for (var round = 0; round < 3; round++)
        {
            await oven.SendBatchAsync(Enumerable.Repeat(new Stir(), 200));
            await (round < 2 ? cluster.RestartSiloAsync() : Task.CompletedTask);
        }

        Assert.Equal(Enumerable.Range(1, 601).Select(v => (long)v), await followed.WaitAsync(Wait.Limit));
    }

    [Fact]
    public async Task A_wait_sees_parents_reentries_events_and_a_state_that_lasted_no_time()
    {
        await using var rig = await new Rig { Machines = l => l.AddChart(Places.InRepository("samples/charger/station.yaml")) }.StartAsync();
        var fleet = rig.Client.Fleet("station");
        await fleet.SendBatchAsync([new("a", "plugIn"), new("a", "unplug"), new("a", "heartbeat"), new("a", "fault", JsonData.Parse("""{"code":"Hot","at":3}""")), new("a", "noise")]);
        async Task<long?> At(Until until, long? after = 1) => await fleet.WaitAsync("a", until, TimeSpan.Zero, after) is { Matched: true } result ? result.Version : null;

        Assert.Equal(
            [2, 6, 4, 5, null, null, null, 6, 3],
            [
                await At(Until.In("session.working.plugged")), await At(Until.In("session")), await At(Until.Entered("link.online")),
                await At(Until.Event("FAULT", JsonData.Parse("""{"code":"Hot"}"""))), await At(Until.Event("fault", JsonData.Parse("""{"code":"Cold"}"""))),
                await At(Until.Entered("link.online"), after: null), await At(Until.NotIn("link")), await At(Until.NotIn("session.working")),
                await At(Until.Entry(entry => entry.Left.Contains("session.working.plugged"))),
            ]);
        Assert.Contains("Did you mean \"link.online\"?", (await Assert.ThrowsAsync<LifecycleException>(() => At(Until.In("online")))).Message);

        var waiting = fleet.WaitAsync("a", Until.NotIn("session.cooling"), Wait.Limit, after: 6);
        rig.Clock.Advance(TimeSpan.FromMinutes(5));
        var waited = await waiting;
        Assert.True(waited.Matched);
        Assert.Equal(7, waited.Version);
    }

    [Fact]
    public async Task A_fleet_watch_hears_every_silo()
    {
        await using var cluster = await LifecycleTestCluster.StartAsync(l => l.AddMachine<Oven>("oven").AddMachine<Pump>("pump"), silos: 2);
        var fleet = cluster.Client.Fleet("oven");
        await fleet.SendAsync(new LifecycleEvent("before", "Stir"));
        await using var watch = await fleet.WatchAsync();

        await cluster.Client.Get<Pump>("other").SendAsync(PumpEvent.Start);
        await fleet.SendBatchAsync(Enumerable.Range(0, 200).Select(i => new LifecycleEvent($"{i}", "Stir")));

        var seen = await watch.Take(400).ToListAsync().AsTask().WaitAsync(Wait.Limit);
        Assert.Equal(Enumerable.Range(0, 200).SelectMany(i => new[] { $"{i} 1", $"{i} 2" }), seen.OrderBy(e => e.Subject.PadLeft(3)).Select(e => $"{e.Subject} {e.Version}"));
        Assert.Equal(0, watch.Gaps);
    }

    [Fact]
    public async Task A_watcher_that_does_not_read_holds_up_nobody_and_learns_of_its_gap()
    {
        await using var rig = await Plain().StartAsync();
        await using var stuck = await rig.Ovens.WatchAsync();
        var data = JsonData.From(new string('x', 60_000));

        for (var i = 0; i < 400; i++)
        {
            await rig.Ovens.SendAsync(new LifecycleEvent("a", "Stir", data));
        }

        var versions = await stuck.Select(entry => entry.Version).TakeWhile(version => version < 401).ToListAsync().AsTask().WaitAsync(Wait.Limit);
        Assert.InRange(versions.Count, 64, 399);
        Assert.True(stuck.Gaps > 0);
        Assert.Equal(versions.Order().Distinct(), versions);
    }

    [Fact]
    public async Task A_broadcast_that_was_stopped_and_repeated_reaches_each_lifecycle_once_however_busy_they_were()
    {
        await using var rig = await Plain().StartAsync();
        await rig.Ovens.SendBatchAsync(Enumerable.Range(0, 300).Select(i => new LifecycleEvent($"{i:D3}", "Stop")));
        using var stop = new CancellationTokenSource();
        var broadcast = new Broadcast("b-1", "Stir");

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => rig.Ovens.BroadcastAsync(broadcast, new Listener(_ => stop.Cancel()), stop.Token));
        await rig["000"].SendBatchAsync(Enumerable.Repeat(new Stop(), 200));
        var progress = await rig.Ovens.BroadcastAsync(broadcast);

        Assert.Equal(300, progress.Total);
        Assert.Equal(200, progress.Sent);
        Assert.Equal(100, progress.Skipped);
        Assert.Equal(0, progress.Refused);
        Assert.True(progress.Done);
        Assert.Equal(300, await rig.Ovens.ExportAsync().CountAsync(entry => entry.Event.Type == "Stir"));
    }

    [Fact]
    public async Task A_broadcast_to_a_state_goes_a_page_at_a_time_and_passes_over_those_that_have_left_it()
    {
        await using var rig = await Plain().StartAsync();
        await rig.Ovens.SendBatchAsync(Enumerable.Range(0, 30).Select(i => Bench.Event(i < 10 ? new Stir() : new Bake(60_000)) with { Subject = $"{i}" }));
        await rig["10"].SendAsync(new Extend(0));
        await rig["10"].WaitAsync(Until.In("Idle"), Wait.Limit);
        List<long> reports = [];

        var progress = await rig.Ovens.BroadcastAsync(new("b", "Stir") { State = "Baking", PerSecond = 100 }, new Listener(p => reports.Add(p.Sent)));
        var late = await rig.Client.Sender.SendAsync("oven", new("10", "Stir"), new([]) { OnlyIn = "Baking" }, default);

        Assert.Equal([10, 19], reports);
        Assert.Equal(19, progress.Total);
        Assert.Equal(RefusalCodes.NotInState, late.Refusal.Code);
    }

    [Fact]
    public async Task Paging_through_who_has_been_in_a_state_too_long_wakes_nobody_and_keeps_its_place_during_writes()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine("m", Chart.Build("m", c => c.State("up", s => s.On("flip", "down")).State("down", s => s.On("flip", "up").State("a", a => a.On("next", "b")).State("b")))) }.StartAsync();
        var fleet = rig.Client.Fleet("m");
        await fleet.SendBatchAsync(Enumerable.Range(0, 6_000).Select(i => new LifecycleEvent($"{i}", "flip")));
        await fleet.SendBatchAsync([new("1", "flip"), new("1", "flip")]);
        await fleet.SendAsync(new LifecycleEvent("3", "flip"));
        await fleet.SendAsync(new LifecycleEvent("3", "flip"));
        rig.Clock.Advance(TimeSpan.FromHours(2));
        await fleet.SendBatchAsync([new("young", "flip"), new("5", "next")]);
        await rig.SleepAsync();

        var page = await fleet.ListAsync("down", TimeSpan.FromHours(1), limit: 500);
        Assert.Equal(0, await rig.ActiveLifecyclesAsync());
        List<string> seen = [.. page.Items.Select(item => item.Subject)];
        while (page.Next is not null)
        {
            await fleet.SendBatchAsync(Enumerable.Range(0, 3_000).Select(i => new LifecycleEvent($"{2 * i}", "flip")).Take(seen.Count));
            page = await fleet.ListAsync("down", TimeSpan.FromHours(1), page.Next, 500);
            seen.AddRange(page.Items.Select(item => item.Subject));
        }

        Assert.Equal(Enumerable.Range(0, 3_000).Select(i => $"{(2 * i) + 1}").Order(), seen.Where(id => id[^1] % 2 == 1).Order());
        Assert.DoesNotContain("young", seen);
        Assert.Empty((await fleet.ListAsync("down.b", TimeSpan.FromHours(1))).Items);
    }

    private sealed class Listener(Action<BroadcastProgress> report) : IProgress<BroadcastProgress>
    {
        public void Report(BroadcastProgress value) => report(value);
    }
}
