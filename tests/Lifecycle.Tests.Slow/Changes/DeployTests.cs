using System.Collections.Concurrent;
using Lifecycle.Steps.Journals;
using Lifecycle.Testing;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

public class DeployTests
{
    [Fact]
    public async Task Deploys_under_load_on_three_silos_lose_and_repeat_nothing()
    {
        var connector = new Recorder();
        await using var cluster = await LifecycleTestCluster.StartAsync(l => l.AddConnector(_ => connector), silos: 3);
        var doors = cluster.Client.Fleet("door");
        await doors.DeployAsync(Doors.Of(Doors.First));
        await doors.SendBatchAsync(Enumerable.Range(0, 50).Select(id => new LifecycleEvent($"still{id}", "open")));
        var (answered, stop) = (new ConcurrentQueue<EventResult>(), false);
        var senders = Enumerable.Range(0, 16).Select(id => Task.Run(async () =>
        {
            for (var n = 0; !stop; n++)
            {
                answered.Enqueue(await doors.SendAsync(new LifecycleEvent($"{id}", n % 2 == 0 ? "open" : "shut")));
            }
        })).ToList();

        foreach (var (chart, options) in new[] { (Doors.Second, Doors.ToSecond), (Doors.Third, Doors.Mapping(("ajar", "wide"))), (Doors.First, Doors.Mapping(("wide", "open"))) })
        {
            Assert.True((await doors.DeployAsync(Doors.Of(chart), options)).Deployed);
            var count = answered.Count;
            await Wait.UntilAsync(() => answered.Count > count + 200);
        }

        stop = true;
        await Task.WhenAll(senders);
        await Wait.UntilAsync(async () => await doors.DescribeAsync() is { Version: 4, Swept: null });
        await cluster.SettleAsync();
        var journal = await doors.ExportAsync().ToListAsync();
        Assert.All(answered, result => Assert.Equal(Outcome.Transitioned, result.Outcome));
        Assert.Equal(
            answered.Select(result => (result.Subject, result.Version)).Order(),
            journal.Where(entry => entry.Cause == Cause.Event && entry.Subject[0] != 's').Select(entry => (entry.Subject, entry.Version)).Order());
        Assert.Equal(50 + answered.Count(result => result.States is not ["shut"]), connector.Delivered.DistinctBy(delivery => delivery.Id).Count());
        Assert.Equal(["open", "shut"], (await doors.CountAsync()).States.Keys.Union(["shut"]));
        Assert.Null((await doors.VerifyAsync()).Mismatch);
    }

    [Fact]
    public async Task In_a_rolling_upgrade_callers_get_through_and_the_sweep_waits_for_the_last_old_silo()
    {
        var started = 0;
        await using var cluster = await LifecycleTestCluster.StartAsync(
            l => _ = Interlocked.Increment(ref started) <= 2 ? l.AddMachine<Oven>("oven") : l.AddMachine<SecondOven>("oven").AddMachine<Pump>("pump"), silos: 2);
        var (ovens, ids) = (cluster.Client.Fleet("oven"), Enumerable.Range(0, 40).Select(id => $"{id}").ToList());
        Task SendAsync(OvenEvent e, IEnumerable<string> to) => Task.WhenAll(to.Select(async id => Assert.Null((await cluster.Client.Get<Oven>("oven", id).SendAsync(e)).Refusal)));
        await SendAsync(new Bake(3_600_000), [.. ids, "asleep"]);
        await SendAsync(new Stir(), [.. ids, "asleep"]);
        await cluster.SleepAsync();

        await cluster.RestartSiloAsync();
        await cluster.Client.ClusterAsync();
        await SendAsync(new Extend(3_600_000), ids);
        for (var round = 0; round < 3; round++)
        {
            await cluster.SleepAsync();
            await SendAsync(new Extend(3_600_000), ids);
        }

        await Wait.UntilAsync(async () => (await cluster.Client.Fleet("pump").SendBatchAsync(ids.Select(id => new LifecycleEvent(id, "Start")))).All(result => result.Refusal is null));
        Assert.Equal(1, (await ovens.ReadAsync("asleep")).MachineVersion);
        await cluster.RestartSiloAsync();
        await Wait.UntilAsync(async () => (await ovens.DescribeAsync()).Swept is null);

        var reads = ids.Append("asleep").Select(id => cluster.Client.Get<Oven>("oven", id).ReadAsync());
        Assert.All(await Task.WhenAll(reads), oven =>
        {
            Assert.Equal(new OvenMode.Baking(10), oven.Mode);
            Assert.Single(oven.Deadlines);
        });
        Assert.All((await ovens.ExportAsync().ToListAsync()).GroupBy(entry => entry.Subject), journal =>
        {
            Assert.Single(journal, entry => entry.Cause == Cause.Migration);
            Assert.Equal(journal.Select(entry => entry.MachineVersion).Order(), journal.Select(entry => entry.MachineVersion));
        });
        Assert.Null((await ovens.VerifyAsync(new SecondOven())).Mismatch);
    }

    [Fact]
    public async Task A_chart_file_of_an_earlier_version_does_not_undo_a_deploy_and_an_edited_one_is_deployed_or_refused()
    {
        var file = Doors.First;
        await using var rig = await new Rig { Machines = l => l.AddMachine("door", Doors.Of(file)) }.StartAsync();
        Fleet Fleet() => rig.Client.Fleet("door");
        await Fleet().SendAsync(new LifecycleEvent("a", "open"));
        await Fleet().DeployAsync(Doors.Of(Doors.Second), Doors.ToSecond);
        var again = await Fleet().DeployAsync(Doors.Of(Doors.Second), Doors.ToSecond);
        Assert.True(again.Unchanged);
        Assert.Equal(2, again.Version);

        await rig.RestartAsync();
        Assert.Equal(["ajar"], (await Fleet().SendAsync(new LifecycleEvent("b", "open"))).States);
        Assert.Contains(rig.Warnings, warning => warning.Contains("is an earlier version"));

        file = Doors.Third;
        Assert.Contains("2 lifecycles would be stranded", (await Assert.ThrowsAsync<LifecycleException>(() => rig.RestartAsync())).Message);
        file = Doors.Third.Replace("'id'", "'migrate': { 'ajar': 'wide' }, 'id'");
        await rig.StartAsync();
        await Wait.UntilAsync(async () => (await Fleet().CountAsync()).States.GetValueOrDefault("wide") == 2);
        Assert.Equal([1, 2, 3], (await Fleet().DescribeAsync()).Versions);
    }

    [Fact]
    public async Task A_dry_run_of_csharp_finds_the_stranded_and_the_decisions_that_differ_and_wakes_nobody()
    {
        await using var rig = await new Rig().StartAsync();
        await rig["calm"].SendBatchAsync([new Bake(60_000), new Stop()]);
        await rig["stirred"].SendBatchAsync([new Bake(3_600_000), .. Enumerable.Repeat(new Extend(3_600_000), 1_200), new Stir()]);
        await rig["gone"].SendAsync(new Scrap());
        await Task.WhenAll(rig.DrainedAsync("calm"), rig.DrainedAsync("stirred"));
        await rig.SleepAsync();

        foreach (var (sample, entries) in new (int?, long)[] { (null, 1_208), (10, 1_005) })
        {
            var report = await rig.Ovens.DryRunAsync(new FussyOven(), new() { Sample = sample });
            Assert.Equal(["[Scrapped, 1]"], report.StrandedByState.Select(state => $"{state}"));
            Assert.Equal(3, report.Replay.Lifecycles);
            Assert.Equal(2, report.Replay.Differing);
            Assert.Equal(entries, report.Replay.Entries);
        }

        var example = (await rig.Ovens.DryRunAsync(new FussyOven(), new() { Sample = null })).Replay.Examples.Single(difference => difference.Subject == "stirred");
        Assert.Equal(1_203, example.Version);
        Assert.Equal("Stir: stayed, in Baking", example.Recorded);
        Assert.Equal("Stir: rejected, in Baking", example.Replayed);
        Assert.Equal(0, await rig.ActiveLifecyclesAsync());
        Assert.Equal(1, (await rig.Ovens.DescribeAsync()).Version);
    }

    [Fact]
    public async Task An_override_brings_in_a_running_fleet_with_its_times_and_deadlines_and_no_command()
    {
        await using var rig = new Rig();
        rig.Machines = l => l.AddMachine("door", Doors.Of(Doors.First)).WithConnector(rig.Connector).AddMachine<Oven>("oven");
        await rig.StartAsync();
        var (doors, since) = (rig.Client.Fleet("door"), rig.Clock.GetUtcNow().AddDays(-2));
        var order = new ModeOverride("a", ["open"], "From the old system.") { Since = since, Id = "import-1" };

        Assert.False((await doors.OverrideAsync(order)).Duplicate);
        Assert.True((await doors.OverrideAsync(order)).Duplicate);

        Assert.Equal(since, (await doors.ListAsync("open", TimeSpan.FromDays(1))).Items.Single().Since);
        var entry = Assert.Single((await doors.JournalAsync("a")).Items);
        Assert.Equal(Cause.Operator, entry.Cause);
        Assert.Equal("From the old system.", entry.Reason);
        rig.Clock.Advance(TimeSpan.FromHours(1));
        await Wait.UntilAsync(() => rig.Connector.Words("a") is ["close"]);
        Assert.Null((await doors.VerifyAsync()).Mismatch);
        Assert.Equal(0, (await doors.DryRunAsync(Doors.Of(Doors.First))).Replay.Differing);
        Assert.Contains("Did you mean \"open\"?", (await doors.OverrideAsync(new("b", ["opne"], "Why not."))).Reason);
        Assert.Null(await doors.ReadAsync("b"));

        await rig["o"].SendAsync(new Bake(60_000));
        await rig.Ovens.OverrideAsync(new("o", ["Baking"], "Counted again.") { Context = JsonData.From(new { stirs = 7 }) });
        var kept = await rig["o"].ReadAsync();
        Assert.Equal(new OvenMode.Baking(7), kept.Mode);
        Assert.Single(kept.Deadlines);
        await rig.Ovens.OverrideAsync(new("o", ["Idle"], "Switched off by hand."));
        Assert.Empty((await rig["o"].ReadAsync()).Deadlines);
    }

    [Fact]
    public async Task A_reply_to_an_erased_lifecycle_does_not_revive_it_and_a_follower_goes_on_with_the_new_one()
    {
        await using var rig = await new Rig().StartAsync();
        var (erased, reply) = (new TaskCompletionSource(), new TaskCompletionSource<EventResult>());
        rig.Connector.Handle = async (delivery, _) =>
        {
            await erased.Task;
            reply.TrySetResult(await delivery.ReplyAsync(new Stir()));
        };
        await rig["a"].SendBatchAsync([new Bake(60_000), new Stir()]);
        await using var follower = rig["a"].FollowAsync(2).GetAsyncEnumerator();
        await follower.MoveNextAsync();
        await Wait.UntilAsync(() => !rig.Connector.Attempts.IsEmpty);

        await rig.Ovens.EraseAsync("a");
        erased.SetResult();

        Assert.Equal(RefusalCodes.NotInState, (await reply.Task.WaitAsync(Wait.Limit)).Refusal.Code);
        await rig.SleepAsync();
        Assert.Null((await rig.RecordAsync("a")).ETag);
        await rig["a"].SendAsync(new Stir());
        await follower.MoveNextAsync().AsTask().WaitAsync(Wait.Limit);
        Assert.Equal(Cause.Start, follower.Current.Cause);
    }

    [Fact]
    public async Task Retention_by_age_keeps_the_remembered_ids_and_a_failure_that_can_be_retried()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("oven").WithRetention(TimeSpan.FromDays(1)) }.StartAsync();
        for (var n = 0; n < 200; n++)
        {
            await Task.WhenAll(rig["failed"].SendAsync<OvenMode, OvenEvent, OvenCommand>(n == 40 ? new Explode() : new Stir()), rig["plain"].SendAsync(new Stir(), new() { Id = $"{n}" }));
        }

        await rig.RestartAsync(TimeSpan.FromDays(2));
        await Wait.UntilAsync(async () => (await rig.RecordAsync("plain")).Cut.Segment > 0 && (await rig.RecordAsync("failed")).Cut.Segment > 0);

        Assert.InRange((await rig.JournalAsync("plain")).Count, 1, 40);
        Assert.True((await rig["plain"].SendAsync(new Stir(), new() { Id = "136" })).Duplicate);
        Assert.Equal(Outcome.Failed, (await rig.Ovens.RetryFailureAsync("failed", 42)).Outcome);
    }

    private sealed class FussyOven : Oven
    {
        public override StoredMode Upgrade(StoredMode old) => old.Name == "Scrapped" ? old with { Name = "Recycled" } : old;

        public override Decision<OvenMode, OvenEvent, OvenCommand> Decide(OvenMode mode, OvenEvent e) => e is Stir ? Reject("No stirring.") : base.Decide(mode, e);
    }
}
