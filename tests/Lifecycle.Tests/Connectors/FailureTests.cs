using Lifecycle.Charts;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Events;
using Lifecycle.Interfaces.Grains;
using Microsoft.Extensions.DependencyInjection;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>Commands that fail for a while, or for good.</summary>
public class FailureTests
{
    [Fact]
    public async Task A_refused_command_is_parked_and_holds_up_only_its_own_lifecycle_until_it_is_retried_or_discarded()
    {
        await using var rig = await new Rig().StartAsync();
        var refuses = true;
        rig.Connector.Handle = (delivery, _) => refuses && Recorder.Word(delivery) == "unlock" ? throw new CommandRefusedException("No such lock.") : Task.CompletedTask;
        await Task.WhenAll(rig["a"].SendAsync(new Say("unlock start")), rig["b"].SendAsync(new Say("unlock start")), rig["c"].SendAsync(new Say("hello")));
        await Wait.UntilAsync(async () => (await rig.Ovens.CountAsync()).Attention.GetValueOrDefault(AttentionKind.Parked) == 2);
        await rig.DrainedAsync("c");
        await rig.RestartAsync(TimeSpan.FromDays(1));

        var parked = (await rig.Ovens.AttentionAsync(AttentionKind.Parked)).Items.OrderBy(item => item.Subject).ToList();
        Assert.Equal([("a", "Speak", "No such lock."), ("b", "Speak", "No such lock.")], parked.Select(item => (item.Subject, item.Name, item.Reason)));
        Assert.Equal(["Idle"], (await rig.Ovens.CountAsync()).States.Keys);
        Assert.Equal(3, rig.Connector.Attempts.Count);
        Assert.Equal(0, await rig.ActiveLifecyclesAsync());

        refuses = false;
        await rig.Ovens.RetryCommandAsync("a", parked[0].CommandId);
        await rig.Ovens.DiscardCommandAsync("b", parked[1].CommandId);
        await Task.WhenAll(rig.DrainedAsync("a"), rig.DrainedAsync("b"));
        Assert.Equal(["unlock", "start"], rig.Connector.Words("a"));
        Assert.Equal(["start"], rig.Connector.Words("b"));
        Assert.Empty((await rig.Ovens.CountAsync()).Attention);
        var discard = (await rig.JournalAsync("b"))[^1];
        Assert.Equal(Cause.Operator, discard.Cause);
        Assert.Equal(OperatorAct.DiscardCommand, discard.Event.Type);
        Assert.Equal(RefusalCodes.NotFound, (await rig.Ovens.DiscardCommandAsync("b", parked[1].CommandId)).Refusal.Code);
        Assert.Equal(RefusalCodes.NotFound, (await rig.Ovens.RetryCommandAsync("nobody", "x")).Refusal.Code);
        Assert.Null(await rig.Ovens.ReadAsync("nobody"));
        Assert.Null((await rig.Ovens.VerifyAsync(new Oven())).Mismatch);
    }

    [Fact]
    public async Task A_command_that_only_newer_code_knows_waits_and_one_that_was_removed_is_refused()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("oven").WithConnector<Bell>() }.StartAsync();
        var grain = rig.Services.GetRequiredService<IGrainFactory>().GetGrain<IConnectorGrain>("Bell:0");
        async Task AssertDeliveryAsync(int version, string[] names, int delivered, Setback setback)
        {
            var commands = names.Select(name => new PendingCommand { Name = name, Connector = "Bell" });
            var reply = await grain.Deliver(new("oven", "a", [.. commands], MachineVersion: version));
            Assert.Equal(delivered, reply.Delivered);
            Assert.Equal(setback, reply.Setback);
        }

        await AssertDeliveryAsync(version: 2, ["Ring", "Flush"], delivered: 1, Setback.None);
        await AssertDeliveryAsync(version: 2, ["Flush"], delivered: 0, Setback.Postponed);
        await AssertDeliveryAsync(version: 1, ["Flush"], delivered: 0, Setback.Refused);
    }

    [Fact]
    public async Task A_connector_that_no_longer_serves_a_machine_whose_commands_wait_is_failing()
    {
        await using var rig = await new Rig().StartAsync();
        await rig.Client.Connectors.StopAsync("Recorder");
        await rig["a"].SendAsync(new Say("hello"));
        await Wait.UntilAsync(async () => (await rig.Client.Connectors.ListAsync())[0].Waiting == 1);
        rig.Machines = l => l.AddMachine<Oven>("oven").AddMachine<Oven>("other").WithConnector(rig.Connector);
        await rig.RestartAsync();
        await rig.Client.Connectors.StartAsync("Recorder");

        var status = (await rig.Client.Connectors.ListAsync())[0];
        Assert.Equal(ConnectorHealth.Failing, status.Health);
        Assert.Contains("Commands of \"oven\" wait", status.Instances[0].Error);
    }

    [Fact]
    public async Task A_machine_that_handles_the_failure_gets_it_as_an_event_and_one_that_ignores_it_leaves_the_command_parked()
    {
        await using var rig = new Rig();
        rig.Machines = l => l.AddMachine<CarefulOven>("oven").WithConnector(rig.Connector);
        rig.Connector.Handle = (delivery, _) => Recorder.Word(delivery) is "Heat" or "hum" ? throw new CommandRefusedException("cold") : Task.CompletedTask;
        await rig.StartAsync();

        await rig.Ovens.SendBatchAsync([Bench.Event(new Bake(60_000)) with { Subject = "a" }, Bench.Event(new Say("hum")) with { Subject = "b" }]);

        await Wait.UntilAsync(() => rig.Connector.Words("a") is ["cold"]);
        await Wait.UntilAsync(async () => (await rig.Ovens.AttentionAsync(AttentionKind.Parked)).Items is [{ Subject: "b" }]);
        Assert.Equal(Outcome.Ignored, (await rig.JournalAsync("b"))[^1].Outcome);
    }

    [Theory, InlineData("error.command.unlock", "jammed"), InlineData("error.command.*", "jammed"), InlineData("*", "open")]
    public async Task A_chart_asks_for_a_failure_by_name_and_not_by_a_rule_for_any_event(string rule, string state)
    {
        await using var rig = new Rig();
        var chart = Chart.Parse(Player.Json($"{{'id':'door','initial':'shut','states':{{'shut':{{'on':{{'go':'open'}}}},'open':{{'entry':'unlock','on':{{'{rule}':'jammed'}}}},'jammed':{{}}}}}}"));
        rig.Machines = l => l.AddMachine("door", chart).WithConnector(rig.Connector, options => options.MaxAttempts = 2);
        rig.Connector.Handle = (_, _) => throw new IOException("Stuck.");
        await rig.StartAsync();
        var doors = rig.Client.Fleet("door");

        await doors.SendAsync(new LifecycleEvent("a", "go"));

        await rig.AdvancingUntilAsync(() => rig.Connector.Attempts.Count >= 2);
        await Wait.UntilAsync(async () => (await doors.ReadAsync("a")).PendingCommands is [] or [{ Status: CommandStatus.Parked }]);
        var door = await doors.ReadAsync("a");
        Assert.Equal(state, door.States.Single());
        Assert.Equal(state == "open" ? 1 : 0, door.PendingCommands.Count);
    }

    [Fact]
    public async Task In_an_outage_the_breaker_opens_and_commands_wait_asleep_and_then_all_arrive_unprompted()
    {
        await using var rig = await new Rig { ConnectorOptions = options => options.MaxConcurrency = 4 }.StartAsync();
        var down = true;
        rig.Connector.Handle = (_, _) => down ? throw new IOException("Down.") : Task.CompletedTask;
        for (var id = 0; id < 10; id++)
        {
            await rig[$"early{id}"].SendAsync(new Say("one two"));
        }

        await Wait.UntilAsync(async () => (await rig.Client.Connectors.ReadAsync("Recorder")).Health == ConnectorHealth.Broken);
        await Task.WhenAll(Enumerable.Range(0, 300).Select(id => rig[$"{id}"].SendAsync(new Say("one two"))));
        await Wait.UntilAsync(async () => (await rig.Client.Connectors.ReadAsync("Recorder")).Waiting == 300);
        Assert.Equal(10, rig.Connector.Attempts.Count);

        // An hour passes. The ten that had failed are retried or held, and the rest cost no write and no attempt but a probe.
        var writes = rig.Storage.Writes;
        rig.Clock.Advance(TimeSpan.FromHours(1));
        await Wait.UntilAsync(async () => rig.Connector.Attempts.Count == 12 && (await rig.Client.Connectors.ReadAsync("Recorder")).Waiting == 308);
        Assert.InRange(rig.Storage.Writes - writes, 10, 30);

        await rig.StopAsync();
        down = false;
        await rig.StartAsync();
        await Wait.UntilAsync(() => rig.Connector.Delivered.Count >= 616);
        await rig.AdvancingUntilAsync(() => rig.Connector.Delivered.Count >= 620);
        Assert.All(rig.Connector.Delivered.GroupBy(delivery => delivery.Subject), words => Assert.Equal(["one", "two"], words.Select(Recorder.Word)));
    }

    [Fact]
    public void Devices_that_keep_failing_do_not_shut_out_a_first_attempt()
    {
        var clock = new ManualClock();
        var breaker = new Breaker(3, clock);
        Assert.All("aaaab", id => breaker.Failed(new("m", $"{id}"), isRetry: true, default));
        Assert.False(breaker.IsOpen);

        breaker.Failed(new("m", "c"), isRetry: true, TimeSpan.FromSeconds(30));
        Assert.True(breaker.Admits(attempts: 0));
        Assert.False(breaker.Admits(attempts: 3));
        clock.Advance(TimeSpan.FromSeconds(1));
        Assert.True(breaker.Admits(attempts: 3));
        Assert.False(breaker.Admits(attempts: 3));

        breaker.Succeeded();
        Assert.True(breaker.Admits(attempts: 3));
    }

    [Fact]
    public async Task A_connector_that_asks_for_a_wait_gets_it()
    {
        await using var rig = await new Rig().StartAsync();
        rig.Connector.Handle = (delivery, _) => delivery.Attempt == 1 ? throw new RetryLaterException(TimeSpan.FromHours(2), "Busy.") : Task.CompletedTask;
        await rig["a"].SendAsync(new Say("hello"));
        await Wait.UntilAsync(async () => (await rig["a"].ReadAsync()).PendingCommands[0].Attempts == 1);

        rig.Clock.Advance(TimeSpan.FromMinutes(119));
        await rig["a"].SendAsync(new Stir());
        Assert.Equal(rig.Clock.GetUtcNow().AddMinutes(1).UtcTicks, (await rig.RecordAsync("a")).Outbox.Items[0].NotBefore);
        rig.Clock.Advance(TimeSpan.FromMinutes(1));
        await rig.DrainedAsync("a");
    }

    [Fact]
    public async Task Failed_events_and_deadlines_are_listed_and_can_be_discarded()
    {
        await using var rig = await new Rig().StartAsync();
        await rig["a"].SendAsync(new Explode());
        await rig["b"].SendAsync(new Explode(1_000));
        rig.Clock.Advance(TimeSpan.FromSeconds(1));
        await Wait.UntilAsync(async () => (await rig.Ovens.CountAsync()).Attention[AttentionKind.Failed] == 2);

        var failed = (await rig.Ovens.AttentionAsync(AttentionKind.Failed)).Items;
        Assert.Equal([("a", 2L), ("b", 3L)], failed.Select(item => (item.Subject, item.Version)));
        Assert.All(failed, item => Assert.Equal("Explode", item.Name));
        Assert.All(failed, item => Assert.Equal("InvalidOperationException: Bang.", item.Reason));

        await rig.Ovens.DiscardFailureAsync("a", 2);
        Assert.Equal("b", Assert.Single((await rig.Ovens.AttentionAsync(AttentionKind.Failed)).Items).Subject);
        Assert.Equal(RefusalCodes.NotFound, (await rig.Ovens.RetryFailureAsync("a", 2)).Refusal.Code);
    }

    [Fact]
    public async Task An_event_to_another_lifecycle_takes_effect_once_when_its_command_is_repeated_long_after()
    {
        await using var rig = await new Rig().StartAsync();
        await rig["b"].SendAsync(new Bake(3_600_000));
        await rig.DrainedAsync("b");
        rig.Connector.Handle = async (delivery, token) =>
        {
            await delivery.SendAsync("oven", "b", new Stir());
            await rig["b"].SendBatchAsync(Enumerable.Repeat(new Extend(3_600_000), 100), token);
            _ = delivery.Attempt == 1 ? throw new IOException("Lost.") : 0;
        };

        await rig["a"].SendAsync(new Say("stir"));
        await rig.AdvancingUntilAsync(() => rig.Connector.Words("a").Length > 0);

        Assert.Equal(new OvenMode.Baking(1), (await rig.Client.Get<Oven>("b").ReadAsync()).Mode);
    }

    private sealed class CarefulOven : Oven, IHandlesFailedCommands<OvenCommand, OvenEvent>
    {
        public OvenEvent EventFor(OvenCommand command, string reason) => command is OvenCommand.Heat ? new Say(reason) : new Done();
    }

    private sealed class Bell : IConnector<OvenCommand>
    {
        public Task HandleAsync(OvenCommand command, Delivery delivery, CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
