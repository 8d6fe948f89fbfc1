using Lifecycle.Interfaces.Calls;
using static Lifecycle.Tests.Repeats;

namespace Lifecycle.Tests;

/// <summary>
/// Promise 3 for the ids that Lifecycle makes up: they push out no caller's, and are safe to send again.
/// </summary>
public class MadeIdTests
{
    private const int MoreThanRemembered = 70;

    [Theory]
    [InlineData("client")]
    [InlineData("batch")]
    [InlineData("broadcast")]
    [InlineData("reply")]
    [InlineData("forward")]
    [InlineData("operator")]
    public async Task Ids_that_we_made_push_out_no_id_of_a_caller(string maker)
    {
        await using var rig = new Rig();
        rig.Machines = l => l.AddMachine<Oven>("oven").WithConnector(new Stirrer());
        await rig.StartAsync();
        var first = await rig.Ovens.SendAsync(Stir("mine"));

        for (var n = 0; n < MoreThanRemembered; n++)
        {
            await (maker switch
            {
                "client" => rig.Ovens.SendAsync(Stir()),
                "batch" => rig.Ovens.SendBatchAsync(WithoutIds(2)),
                "broadcast" => rig.Ovens.BroadcastAsync(new($"b{n}", "Stir")),
                "reply" => rig["a"].SendAsync(new OvenEvent.Say("stir")),
                "forward" => rig["b"].SendAsync(new OvenEvent.Say("stir")),
                _ => (Task)rig.Ovens.OverrideAsync(new("a", ["Idle"], "A test.")),
            });
        }

        await rig.DrainedAsync(maker == "forward" ? "b" : "a");
        await rig.RestartAsync();

        Assert.InRange((await rig.Ovens.ReadAsync("a")).Version, MoreThanRemembered + first.Version, long.MaxValue);
        AssertRepeat([first], [await rig.Ovens.SendAsync(Stir("mine"))]);
    }

    [Fact]
    public async Task The_id_that_an_outage_hands_back_takes_effect_once_however_many_events_came_between()
    {
        await using var rig = new Rig { RetryFor = TimeSpan.FromMilliseconds(1) };
        rig.Silo = silo => silo.AddIncomingGrainCallFilter(async call =>
        {
            await call.Invoke();
            if (call.Request.GetArgumentCount() == 1 && call.Request.GetArgument(0) is SendCall)
            {
                throw new TimeoutException("The answer was lost.");
            }
        });
        await rig.StartAsync();
        var outage = await Assert.ThrowsAsync<LifecycleException>(() => rig.Ovens.SendAsync(Stir()));
        (rig.Silo, rig.RetryFor) = (_ => { }, Wait.Limit);
        await rig.RestartAsync();
        await rig.Ovens.SendEachAsync(Batch(MoreThanRemembered));
        await rig.Ovens.SendBatchAsync(WithoutIds(500));

        var again = await rig.Ovens.SendAsync(Stir(outage.EventId));

        Assert.True(again.Duplicate);
        Assert.Equal(2, again.Version);
    }

    [Fact]
    public async Task A_recent_id_that_is_handed_back_is_found_whatever_the_clocks_say()
    {
        await using var rig = await new Rig().StartAsync();
        await rig.Ovens.SendEachAsync(Batch(MoreThanRemembered));
        var first = await rig.Ovens.SendAsync(Stir());
        await rig.Ovens.SendEachAsync(WithoutIds(60));
        rig.Clock.Advance(TimeSpan.FromDays(3));

        AssertRepeat([first], [await rig.Ovens.SendAsync(Stir(first.EventId))]);
    }

    [Fact]
    public async Task A_first_attempt_that_its_retry_overtook_has_no_effect_where_callers_ids_fill_the_record()
    {
        await using var rig = new Rig();
        SendCall held = null;
        rig.Silo = silo => silo.AddIncomingGrainCallFilter(call =>
        {
            if (held is null && call.Request.GetArgumentCount() == 1
                && call.Request.GetArgument(0) is SendCall { Events: [{ Type: "Stop" }] } send)
            {
                held = send;
                throw new TimeoutException("It is held up.");
            }

            return call.Invoke();
        });
        await rig.StartAsync();
        await rig.Ovens.SendEachAsync(Batch(MoreThanRemembered));
        await rig["a"].SendAsync(new OvenEvent.Stop());
        await rig.Ovens.SendEachAsync(WithoutIds(30));

        var late = await rig.Client.Cluster.Lifecycle("oven:a").Send(held with { SentAt = null });

        Assert.True(late.Results[0].Duplicate);
    }

    [Theory]
    [InlineData("a")]
    [InlineData("b")]
    public async Task A_repeated_commands_event_takes_effect_once_where_callers_ids_fill_the_record(string emitter)
    {
        var connector = new Stirrer { FailsFirstAttempt = true };
        await using var rig = new Rig { Machines = l => l.AddMachine<Oven>("oven").WithConnector(connector) };
        await rig.StartAsync();
        await rig.Ovens.SendEachAsync(Batch(MoreThanRemembered));

        await rig[emitter].SendAsync(new OvenEvent.Say("stir"));
        await rig.AdvancingUntilAsync(() => connector.HasSucceeded);

        Assert.Single(await rig.JournalAsync("a"), entry => entry.Event.Source is not null);
    }

    [Fact]
    public async Task A_failure_that_is_retried_twice_has_one_effect_where_callers_ids_fill_the_record()
    {
        await using var rig = await new Rig().StartAsync();
        await rig.Ovens.SendEachAsync(Batch(MoreThanRemembered));
        var failed = await rig["a"].SendAsync(new OvenEvent.Explode());
        var first = await rig.Ovens.RetryFailureAsync("a", failed.Version);

        AssertRepeat([first], [await rig.Ovens.RetryFailureAsync("a", failed.Version)]);
    }

    [Theory]
    [InlineData(2, true)]
    [InlineData(25, false)]
    public async Task Retention_waits_a_day_for_a_callers_id_that_only_heartbeats_follow(int hours, bool isKept)
    {
        await using var rig = new Rig();
        rig.Machines = l => l.AddMachine<Oven>("oven").WithRetention(TimeSpan.FromHours(1));
        await rig.StartAsync();
        await rig.Ovens.SendBatchAsync(WithoutIds(200));
        await rig.Ovens.SendAsync(Stir("mine"));
        await rig.Ovens.SendBatchAsync(WithoutIds(300));
        await rig.RestartAsync(TimeSpan.FromHours(hours));
        await Wait.UntilAsync(async () => (await rig.RecordAsync("a")).Cut.Segment > 0);

        var again = await rig.Ovens.SendAsync(Stir("mine"));

        Assert.Null(again.Refusal);
        Assert.Equal(isKept, again.Duplicate);
    }

    /// <summary>
    /// Answers each command with an event for the oven "a", which is a reply if the command was its own.
    /// </summary>
    private sealed class Stirrer : IConnector
    {
        public bool FailsFirstAttempt { get; init; }

        public bool HasSucceeded { get; private set; }

        public async Task HandleAsync(Delivery delivery, CancellationToken cancellationToken)
        {
            await delivery.SendAsync("oven", "a", "Stir");
            if (FailsFirstAttempt && delivery.Attempt == 1)
            {
                throw new IOException("It failed after it had sent.");
            }

            HasSucceeded = true;
        }
    }
}
