using Lifecycle.Grains.Turns;
using Lifecycle.Storage.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>Promise 9: one bad event, machine or lifecycle stops no other, and overload is a quick refusal.</summary>
public class IsolationTests
{
    [Fact]
    public async Task Each_bad_event_in_a_batch_has_its_reason_and_the_good_ones_apply()
    {
        await using var rig = await new Rig().StartAsync();

        var results = await rig.Ovens.SendBatchAsync([
            Bench.Event(new Bake(60_000)), new("x", "Explode"), new("x", "Nonsense"), new("", "Stir"), new("..", "Stir"), new("a\nb", "Stir"), new("\ud800", "Stir"),
            new(new('é', 129), "Stir"), new("x", "Stir", JsonData.From(new string('x', 65_535))), new("x", "Stir")]);

        Assert.Equal(
            ["Transitioned", "Failed", "Ignored", "invalid", "invalid", "invalid", "invalid", "too_large", "too_large", "Stayed"],
            results.Select(result => result.Refusal?.Code ?? $"{result.Outcome}"));
        Assert.Contains("is 258, past the limit MaxIdBytes of 256", results[7].Reason);
        Assert.Contains("is 65537, past the limit MaxDataBytes of 65536", results[8].Reason);
        Assert.Equal(1, (await rig.Ovens.CountAsync()).Total);
    }

    [Theory]
    [InlineData("MaxQueuedPerLifecycle")]
    [InlineData("MaxQueuedPerSilo")]
    public async Task Overload_is_refused_while_the_store_is_stuck_and_what_was_taken_commits(string limit)
    {
        var perSilo = limit == "MaxQueuedPerSilo";
        await using var rig = await new Rig { Options = o => _ = perSilo ? o.Limits.MaxQueuedPerSilo = 100 : o.Limits.MaxQueuedPerLifecycle = 100 }.StartAsync();
        var release = new TaskCompletionSource();
        rig.Storage.BeforeWrite = (_, _) => release.Task;

        Task<EventResult> SendAsync(int i) => rig[perSilo ? $"{i}" : "a"].SendAsync(new Stir());

        // The queue is filled first, since calls on two threads can both take a silo's last place.
        var sends = Enumerable.Range(0, 100).Select(SendAsync).ToList();
        await Wait.UntilAsync(() => rig.Services.GetRequiredService<SiloLoad>().Queued == 100);
        sends.AddRange(Enumerable.Range(100, 900).Select(SendAsync));
        await Wait.UntilAsync(() => sends.Count(send => send.IsCompleted) >= 900);
        release.SetResult();

        var refused = (await Task.WhenAll(sends)).Where(result => result.Refusal is not null).ToList();
        Assert.Equal(900, refused.Count);
        Assert.All(refused, result =>
        {
            Assert.Equal(RefusalCodes.Overloaded, result.Refusal.Code);
            Assert.True(result.Refusal.Retryable);
            Assert.Contains(limit, result.Reason, StringComparison.Ordinal);
        });
        Assert.Equal(100, await rig.Ovens.ExportAsync().CountAsync(entry => entry.Cause == Cause.Event));
    }

    [Fact]
    public async Task After_a_retryable_refusal_a_batch_lets_no_later_event_overtake()
    {
        await using var rig = await new Rig { Options = o => o.Limits.MaxBacklog = 1 }.StartAsync();
        rig.Connector.Handle = (_, token) => Task.Delay(Timeout.Infinite, token);

        var results = await rig["a"].SendBatchAsync([new Say("a"), new Say("b"), .. Enumerable.Repeat(new Stir(), 200)]);

        Assert.All(results.Skip(1), result => Assert.Equal(RefusalCodes.OutboxFull, result.Refusal?.Code));
    }

    [Fact]
    public async Task One_lifecycles_outage_costs_a_batch_no_other_answer_and_gives_the_id_to_send_again()
    {
        await using var rig = await new Rig { RetryFor = TimeSpan.Zero }.StartAsync();
        rig.Storage.AfterWrite = (_, key) => key == "oven:bad" ? (rig.Storage.BeforeRead = (_, k) => k == key ? throw new IOException() : Task.CompletedTask)("", key) : Task.CompletedTask;

        var results = await rig.Ovens.SendBatchAsync([new("bad", "Stir"), new("good", "Stir")]);
        rig.Storage.BeforeRead = null;

        Assert.Equal([RefusalCodes.Unavailable, null], results.Select(result => result.Refusal?.Code));
        Assert.True((await rig["bad"].SendAsync(new Stir(), new() { Id = results[0].EventId })).Duplicate);
    }

    [Fact]
    public async Task A_damaged_record_is_named_and_stops_no_other_deadline()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("oven") }.StartAsync();
        await rig.Ovens.SendBatchAsync(Enumerable.Range(0, 100).Select(i => Bench.Event(new Bake(60_000 + i)) with { Subject = $"{i}" }));
        await rig.Services.GetRequiredService<SqliteStore>().WriteAsync(0, 0, (c, _) => c["UPDATE records SET data = x'0102030405060708' WHERE key = 'oven:0'"].Run());

        await rig.RestartAsync(down: TimeSpan.FromMinutes(2));
        await Wait.UntilAsync(async () => (await rig.Ovens.CountAsync()).States.GetValueOrDefault("Idle") == 99);

        Assert.Contains("\"oven:0\" is damaged", (await Assert.ThrowsAsync<LifecycleException>(() => rig["0"].SendAsync(new Stir()))).Message);
    }

    [Fact]
    public async Task A_mode_that_the_machine_no_longer_has_is_held_and_never_reset()
    {
        await using var rig = await new Rig().StartAsync();
        await rig["a"].SendAsync(new Bake(60_000));
        rig.Machines = l => l.AddMachine<Pump>("oven");
        await rig.RestartAsync();

        var result = await rig.Ovens.SendAsync(new LifecycleEvent("a", "Start"));

        Assert.Equal(RefusalCodes.Held, result.Refusal.Code);
        Assert.Equal(["Baking"], (await rig.Ovens.ReadAsync("a")).States);
    }

    [Fact]
    public async Task An_option_out_of_range_stops_the_silo_from_starting()
    {
        await using var rig = new Rig { Options = o => o.Limits.RememberedEventIds = 3 };

        Assert.Contains("RememberedEventIds", (await Assert.ThrowsAsync<OptionsValidationException>(rig.StartAsync)).Message);
    }
}
