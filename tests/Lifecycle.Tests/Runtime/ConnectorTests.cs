using System.Collections.Concurrent;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>Promise 5: every committed command reaches its connector, in order and under one id.</summary>
public class ConnectorTests
{
    [Fact]
    public async Task Commands_keep_their_order_and_ids_through_failures_and_a_restart_while_others_carry_on()
    {
        await using var rig = await new Rig().StartAsync();
        var down = true;
        rig.Connector.Handle = (delivery, _) => down && Recorder.Word(delivery) == "unlock" ? throw new IOException("Jammed.") : Task.CompletedTask;

        await rig["a"].SendAsync(new Say("unlock start"));
        await rig["a"].SendAsync(new Say("lock"));
        await rig["b"].SendAsync(new Say("hello"));
        await rig.AdvancingUntilAsync(() => rig.Connector.Attempts.Any(delivery => delivery.Attempt > 2) && rig.Connector.Words("b").Length > 0);
        Assert.Empty(rig.Connector.Words("a"));
        Assert.Equal("IOException: Jammed.", (await rig["a"].ReadAsync()).PendingCommands[0].Error);

        await rig.StopAsync();
        down = false;
        await rig.StartAsync();
        await rig.AdvancingUntilAsync(() => rig.Connector.Words("a").Contains("lock"));

        Assert.Equal(["unlock", "start", "lock"], rig.Connector.Words("a").Distinct());
        Assert.Equal(4, rig.Connector.Attempts.Select(delivery => delivery.Id).Distinct().Count());
    }

    [Fact]
    public async Task A_command_whose_delivery_could_not_be_recorded_comes_again_under_its_id_and_its_reply_counts_once()
    {
        await using var rig = await new Rig().StartAsync();
        rig.Connector.Handle = async (delivery, token) =>
        {
            await delivery.ReplyAsync(new Stir());
            await rig["a"].SendBatchAsync(Enumerable.Repeat(new Extend(3_600_000), 100), token);
            rig.Storage.BeforeWrite ??= FaultyStorage.Failing(1);
        };

        await rig["a"].SendAsync(new Bake(3_600_000));
        await rig.AdvancingUntilAsync(() => rig.Connector.Delivered.Count > 1);
        await rig.DrainedAsync("a");

        Assert.Single(rig.Connector.Delivered.Select(delivery => delivery.Id).Distinct());
        Assert.Equal(new OvenMode.Baking(1), (await rig["a"].ReadAsync()).Mode);
    }

    [Fact]
    public async Task A_connector_that_answers_at_once_meets_the_new_mode()
    {
        await using var rig = await new Rig().StartAsync();
        var reply = new TaskCompletionSource<EventResult>();
        rig.Connector.Handle = async (delivery, token) => reply.SetResult(await rig[delivery.Subject].SendAsync(new Stop(), cancellationToken: token));

        await rig["a"].SendAsync(new Bake(60_000));

        Assert.Equal(Outcome.Transitioned, (await reply.Task.WaitAsync(Wait.Limit)).Outcome);
    }

    [Fact]
    public async Task Many_commands_of_many_lifecycles_each_arrive_in_order()
    {
        await using var rig = await new Rig().StartAsync();
        string[] words = [.. Enumerable.Range(0, 100).Select(i => $"{i}")];

        await Task.WhenAll(Enumerable.Range(0, 20).Select(id => rig[$"{id}"].SendBatchAsync(words.Select(word => new Say(word)))));
        await Wait.UntilAsync(() => rig.Connector.Delivered.Count >= 2_000);

        Assert.All(Enumerable.Range(0, 20), id => Assert.Equal(words, rig.Connector.Words($"{id}")));
    }

    [Fact]
    public async Task A_call_that_overruns_its_time_out_is_not_overtaken()
    {
        await using var rig = await new Rig { ConnectorOptions = options => options.Timeout = TimeSpan.FromSeconds(3) }.StartAsync();
        var release = new TaskCompletionSource();
        rig.Connector.Handle = (delivery, _) => delivery.Attempt == 1 && Recorder.Word(delivery) == "unlock" ? release.Task : Task.CompletedTask;

        await rig["a"].SendAsync(new Say("unlock lock"));
        await Wait.UntilAsync(async () =>
        {
            rig.Clock.Advance(TimeSpan.FromSeconds(1));
            return (await rig["a"].ReadAsync()).PendingCommands is [] or [{ Attempts: > 1 }, ..];
        });
        release.SetResult();
        await rig.AdvancingUntilAsync(() => rig.Connector.Delivered.Count == 3);

        Assert.Equal(["unlock", "unlock", "lock"], rig.Connector.Words("a"));
    }

    [Fact]
    public async Task A_connector_that_hangs_is_given_up_on_and_tried_again()
    {
        await using var rig = await new Rig { ConnectorOptions = options => options.Timeout = TimeSpan.FromMilliseconds(300) }.StartAsync();
        rig.Connector.Handle = (delivery, _) => delivery.Attempt == 1 ? new TaskCompletionSource().Task : Task.CompletedTask;

        await rig["a"].SendAsync(new Say("hello"));
        await rig.AdvancingUntilAsync(() => !rig.Connector.Delivered.IsEmpty);

        Assert.Contains(rig.Warnings, warning => warning.Contains("No answer within 300ms"));
    }

    [Fact]
    public async Task Commands_are_routed_by_type_and_by_name_and_a_stuck_connector_holds_up_no_other()
    {
        var (speaker, stuck) = (new Speaker(), new Recorder { Handle = (_, token) => Task.Delay(Timeout.Infinite, token) });
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("oven").WithConnector(speaker).WithConnector(stuck, o => o.Commands.Add("Heat")) }.StartAsync();

        await rig["a"].SendBatchAsync([new Bake(60_000), new Say("hello"), new Done(), new Bake(60_000), new Done()]);
        await Wait.UntilAsync(() => !speaker.Heard.IsEmpty && !stuck.Attempts.IsEmpty);

        Assert.Equal(["hello"], speaker.Heard);
        Assert.Equal(["Heat"], stuck.Attempts.Select(delivery => delivery.Name));
        Assert.DoesNotContain((await rig["a"].ReadAsync()).PendingCommands, command => command.Name == "Ring");
        Assert.Equal(["Ring", "Ring"], (await rig.JournalAsync("a")).SelectMany(e => e.Commands).Where(c => !c.Routed).Select(c => c.Name));
        Assert.Single(rig.Warnings, warning => warning.Contains("\"Ring\""));
    }

    [Fact]
    public async Task A_connector_for_other_commands_stops_the_silo_from_starting()
    {
        await using var rig = new Rig { Machines = l => l.AddMachine<Pump>("pump").WithConnector<Speaker>() };

        Assert.Contains("IConnector<PumpCommand>", (await Assert.ThrowsAsync<ArgumentException>(rig.StartAsync)).Message);
    }

    private sealed class Speaker : IConnector<OvenCommand.Speak>
    {
        public ConcurrentQueue<string> Heard { get; } = new();

        public Task HandleAsync(OvenCommand.Speak command, Delivery delivery, CancellationToken cancellationToken)
        {
            Heard.Enqueue(command.Word);
            return Task.CompletedTask;
        }
    }
}
