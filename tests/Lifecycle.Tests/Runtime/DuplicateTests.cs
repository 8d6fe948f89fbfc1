using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Records;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>Promise 3: an event that is sent again takes effect once, and gets its first answer.</summary>
public class DuplicateTests
{
    [Fact]
    public async Task An_event_sent_again_after_63_others_and_a_restart_gets_its_first_answer()
    {
        await using var rig = await new Rig().StartAsync();
        var first = await rig["a"].SendAsync(new Bake(60_000), new() { Id = "e-1", Source = "gateway" });
        for (var i = 0; i < 63; i++)
        {
            await rig["a"].SendAsync(new Stop());
        }

        await rig.RestartAsync();
        var again = await rig["a"].SendAsync(new Bake(60_000), new() { Id = "e-1", Source = "gateway" });

        Assert.True(again.Duplicate);
        Assert.Equal(first.Version, again.Version);
        Assert.Equal(first.ToString(), again.ToString());
        var stored = await rig["a"].ReadAsync();
        Assert.IsType<OvenMode.Idle>(stored.Mode);
        Assert.Equal(65, stored.Version);
    }

    [Fact]
    public async Task An_id_used_for_something_else_is_a_conflict_unless_its_source_differs()
    {
        await using var rig = await new Rig().StartAsync();
        LifecycleEvent Sent(string type, string data, string source = null) => new("a", type, JsonData.Parse(data)) { Id = "1", Source = source };

        var results = await rig.Ovens.SendBatchAsync([
            Sent("Stir", """{"a":1,"b":2}"""), Sent("Stir", """{ "b": 2, "a": 1.0 }"""), Sent("Stir", """{"a":2}"""), Sent("Stop", """{"a":1,"b":2}"""), Sent("Stop", "null", "other")]);

        Assert.Equal([false, true, false, false, false], results.Select(result => result.Duplicate));
        Assert.Equal([null, null, RefusalCodes.Conflict, RefusalCodes.Conflict, null], results.Select(result => result.Refusal?.Code));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(200)]
    public async Task Two_ids_with_one_hash_are_two_events(int othersInTheBatch)
    {
        var (one, other) = (Repeats.Stir("e103894"), Repeats.Stir("e204307"));
        Assert.NotNull(EventIds.Empty.Add(one, 2, 64).Candidates(other));
        await using var rig = await new Rig().StartAsync();
        var first = await rig.Ovens.SendBatchAsync([one, .. Repeats.Batch(othersInTheBatch)]);

        var second = await rig.Ovens.SendAsync(other);

        Assert.False(second.Duplicate);
        Assert.Equal(first[^1].Version + 1, second.Version);
        var again = await rig.Ovens.SendBatchAsync([one, other]);
        Assert.Equal([first[0].Version, second.Version], again.Select(result => result.Version));
    }

    [Fact]
    public async Task A_first_attempt_that_arrives_long_after_its_retry_has_no_effect()
    {
        await using var rig = new Rig();
        SendCall first = null;
        rig.Silo = silo => silo.AddIncomingGrainCallFilter(call =>
            call.Request.GetArgumentCount() == 1 && call.Request.GetArgument(0) is SendCall send && Interlocked.CompareExchange(ref first, send, null) is null
                ? throw new TimeoutException("It is held up.")
                : call.Invoke());
        await rig.StartAsync();
        await rig["a"].SendAsync(new Say("once"));
        await rig["a"].SendBatchAsync(Enumerable.Repeat(new Stir(), 500));

        var late = await rig.Client.Cluster.Lifecycle("oven:a").Send(first with { SentAt = first.SentAt - TimeSpan.FromSeconds(9) });

        Assert.True(late.Results[0].Duplicate);
        Assert.Equal(2, late.Results[0].Version);
        Assert.Single(await rig.JournalAsync("a"), entry => entry.Event.Type == "Say");
    }

    [Theory]
    [InlineData(0)]
    [InlineData(500)]
    public async Task The_clients_own_retry_takes_effect_once_however_many_events_came_between(int between)
    {
        await using var rig = new Rig();
        var lost = 0;
        rig.Silo = silo => silo.AddIncomingGrainCallFilter(async call =>
        {
            await call.Invoke();
            if (call.Request.GetArgumentCount() == 1 && call.Request.GetArgument(0) is SendCall { Events: [{ Type: "Say" }] } && lost++ == 0)
            {
                await rig["a"].SendBatchAsync(Enumerable.Repeat(new Stir(), between));
                throw new TimeoutException("The answer was lost.");
            }
        });
        await rig.StartAsync();

        var result = await rig["a"].SendAsync(new Say("once"));

        Assert.Equal(2, lost);
        Assert.Equal(2, result.Version);
        Assert.False(result.Duplicate);
        Assert.Single(await rig.JournalAsync("a"), entry => entry.Event.Type == "Say");
    }
}
