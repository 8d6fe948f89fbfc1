using System.Collections.Concurrent;
using Lifecycle.Storage;
using Microsoft.Extensions.DependencyInjection;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>Promise 6: a deadline fires once, never early, after any outage, and never after its state was left.</summary>
public class DeadlineTests
{
    private static async Task<List<JournalEntry>> FiredAsync(Rig rig, string id) => (await rig.JournalAsync(id)).FindAll(entry => entry.Cause == Cause.Deadline);

    private static Task FiresAsync(Rig rig, string id) => Wait.UntilAsync(async () => (await FiredAsync(rig, id)).Count > 0);

    private static Task WakeAsync(Rig rig, string id, DateTimeOffset indexedAt) => rig.Client.Cluster.Lifecycle($"oven:{id}").Wake(indexedAt.UtcTicks);

    [Theory]
    [InlineData(40)]
    [InlineData(120)]
    public async Task A_deadline_fires_once_after_a_restart_with_nothing_sent(int restartAt)
    {
        await using var rig = await new Rig().StartAsync();
        var due = rig.Clock.GetUtcNow().AddSeconds(60);
        await rig["a"].SendAsync(new Bake(60_000));
        rig.Clock.Advance(TimeSpan.FromSeconds(20));

        await rig.RestartAsync(down: TimeSpan.FromSeconds(restartAt - 20));
        rig.Clock.Advance(TimeSpan.FromSeconds(Math.Max(0, 60 - restartAt)));
        await FiresAsync(rig, "a");
        await WakeAsync(rig, "a", due);

        Assert.Equal(due, Assert.Single(await FiredAsync(rig, "a")).Time);
    }

    [Fact]
    public async Task An_old_wake_up_fires_nothing_after_the_deadline_was_pushed_back_or_its_state_left()
    {
        await using var rig = await new Rig().StartAsync();
        await rig["pushed"].SendBatchAsync([new Bake(1_000), new Extend(1_001)]);
        await rig["left"].SendBatchAsync([new Bake(1_000), new Stop()]);
        await rig.SleepAsync();
        rig.Clock.Advance(TimeSpan.FromSeconds(1));

        foreach (var id in new[] { "pushed", "left" })
        {
            await WakeAsync(rig, id, rig.Clock.GetUtcNow());
            Assert.Empty(await FiredAsync(rig, id));
        }
    }

    [Fact]
    public async Task Deadlines_of_0_and_1_ms_each_fire_by_the_real_clock_with_slow_storage()
    {
        await using var rig = await new Rig { Options = options => options.Clock = TimeProvider.System }.StartAsync();
        rig.Storage.BeforeWrite = (_, _) => Task.Delay(50);
        foreach (var delay in new[] { 0, 1 })
        {
            await rig[$"{delay}"].SendAsync(new Bake(delay));
            await FiresAsync(rig, $"{delay}");

            var journal = await rig.JournalAsync($"{delay}");
            Assert.Equal(journal[1].Time.AddMilliseconds(delay), journal[2].Time);
            Assert.True(journal[2].FiredAt > journal[2].Time);
        }
    }

    [Fact]
    public async Task A_deadline_fires_when_the_store_is_back_and_a_cancelled_one_stays_cancelled()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("oven") }.StartAsync();
        await rig["a"].SendAsync(new Bake(60_000));
        await rig["cancelled"].SendBatchAsync([new Bake(60_000), new Stop()]);
        var writes = rig.Storage.Writes;
        rig.Storage.BeforeWrite = FaultyStorage.Failing();

        rig.Clock.Advance(TimeSpan.FromMinutes(2));
        await Wait.UntilAsync(() => rig.Storage.Writes >= writes + 2);
        rig.Storage.BeforeWrite = null;
        await FiresAsync(rig, "a");

        Assert.Single(await FiredAsync(rig, "a"));
        Assert.Empty(await FiredAsync(rig, "cancelled"));
    }

    [Fact]
    public async Task A_long_outage_is_caught_up_in_several_commits_before_the_next_event()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("oven") }.StartAsync();
        await rig["a"].SendAsync(new Tick(1_000));
        rig.Clock.Advance(TimeSpan.FromSeconds(10_000));

        Assert.Equal(10_003, (await rig["a"].SendAsync(new Stir())).Version);
        Assert.InRange(rig.Storage.LargestRecord, 0, 140_000);
    }

    [Fact]
    public async Task Only_lifecycles_with_due_work_wake_and_they_sleep_again_at_once()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("oven") }.StartAsync();
        await rig.Ovens.SendBatchAsync(Enumerable.Range(0, 3_000).Select(i => Bench.Event(new Bake(i % 2 == 0 ? 60_000 : 3_600_000)) with { Subject = $"{i}" }));

        await rig.RestartAsync();
        ConcurrentDictionary<string, bool> read = [];
        rig.Storage.BeforeRead = (kind, key) => Task.FromResult(kind == StoredBlob.Catalog || (read[key] = true));

        rig.Clock.Advance(TimeSpan.FromMinutes(5));
        await Wait.UntilAsync(async () => (await rig.Ovens.CountAsync()).States.GetValueOrDefault("Idle") == 1_500);

        Assert.Equal(1_500, read.Count);
        await Wait.UntilAsync(async () => await rig.ActiveLifecyclesAsync() == 0);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task After_an_outage_a_grace_period_spares_a_healthy_device_and_not_a_dead_one(bool ofTheStore)
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Pump>("pump").WithGracePeriod(TimeSpan.FromSeconds(20)) }.StartAsync();
        await rig.Client.Fleet("pump").SendBatchAsync([new("healthy", "Start"), new("dead", "Start")]);
        if (ofTheStore)
        {
            var beats = 0;
            rig.Storage.BeforeRead = (kind, _) => (beats += kind == StoredBlob.Catalog ? 1 : 0) >= 0 ? throw new IOException("The store is down.") : Task.CompletedTask;
            await Wait.UntilAsync(() => beats > 4);
            rig.Clock.Advance(TimeSpan.FromHours(1));
            var writes = rig.Storage.Writes;
            rig.Storage.BeforeRead = null;
            await Wait.UntilAsync(() => rig.Storage.Writes > writes + 4);
        }
        else
        {
            await rig.RestartAsync(down: TimeSpan.FromHours(1));
        }

        var back = rig.Clock.GetUtcNow();
        rig.Clock.Advance(TimeSpan.FromSeconds(19));
        Assert.Equal(Outcome.Stayed, (await rig.Client.Get<Pump>("healthy").SendAsync(PumpEvent.Heartbeat)).Outcome);
        rig.Clock.Advance(TimeSpan.FromSeconds(1));
        await rig.Client.Get<Pump>("dead").WaitAsync(Until.In("Safe"), Wait.Limit);

        Assert.Equal(back.AddSeconds(20), (await rig.JournalAsync("dead", "pump"))[^1].Time);
        Assert.Equal(PumpMode.Active, (await rig.Client.Get<Pump>("healthy").ReadAsync()).Mode);
    }

    [Fact]
    public async Task A_failed_deadline_is_retried_once_the_machine_is_mended_unless_its_state_was_left()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine("oven", new BrokenOven()) }.StartAsync();
        await rig["a"].SendBatchAsync([new Bake(0), new Stir()]);
        await rig["left"].SendBatchAsync([new Bake(0), new Stop(), new Bake(60_000)]);
        Assert.Equal(Outcome.Failed, (await rig.Ovens.RetryFailureAsync("a", 3)).Outcome);
        rig.Machines = null;
        await rig.RestartAsync();

        var version = Assert.Single((await rig["a"].ReadAsync()).Failures);
        var (retried, again) = (await rig.Ovens.RetryFailureAsync("a", version), await rig.Ovens.RetryFailureAsync("a", version));

        Assert.Equal(Outcome.Transitioned, retried.Outcome);
        Assert.True(again.Duplicate);
        Assert.Equal(Cause.Retry, (await rig.JournalAsync("a"))[^1].Cause);
        Assert.Empty((await rig["a"].ReadAsync()).Failures);
        Assert.Equal(RefusalCodes.NotFound, (await rig.Ovens.RetryFailureAsync("left", 3)).Refusal.Code);
        Assert.Equal(RefusalCodes.NotFound, (await rig.Ovens.RetryFailureAsync("a", 2)).Refusal.Code);
    }

    [Fact]
    public async Task A_reminder_stands_behind_each_shard_and_none_behind_a_lifecycle()
    {
        await using var rig = await new Rig().StartAsync();
        await rig["a"].SendAsync(new Bake(60_000));
        await rig.RestartAsync();

        var reminders = (await rig.Services.GetRequiredService<IReminderTable>().ReadRows(0, 0)).Reminders;

        Assert.Equal(Enumerable.Range(0, ILifecycleIndex.Shards), reminders.Select(reminder => (int)reminder.GrainId.GetIntegerKey()).Order());
    }

    private sealed class BrokenOven : Oven
    {
        public override Decision<OvenMode, OvenEvent, OvenCommand> Decide(OvenMode mode, OvenEvent e) => base.Decide(mode, e is Done ? new Explode() : e);
    }
}
