using System.Collections.Concurrent;
using Lifecycle.Charts;
using Lifecycle.Grains.Machines;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;
using Microsoft.Extensions.DependencyInjection;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

public class ActivityTests
{
    private const string Updater = """
        { "id": "updater", "initial": "idle", "states": {
          "idle": { "on": { "update": "flashing", "peek": "peeking" } },
          "peeking": { "invoke": { "src": "flash" }, "always": "idle" },
          "flashing": {
            "invoke": { "src": "flash", "input": { "image": "v2" }, "onDone": "idle", "onError": "broken" },
            "on": { "abort": "idle", "again": { "target": "flashing", "reenter": true }, "note": { "actions": "log" } } },
          "broken": { "type": "final" } } }
        """;

    [Fact]
    public async Task An_activity_is_cancelled_on_exit_starts_anew_on_re_entry_and_a_late_result_is_dropped()
    {
        var (rig, work, updaters) = await StartAsync();
        await using var _ = rig;
        Task Send(string type) => updaters.SendAsync(new LifecycleEvent("a", type));

        await Send("peek");
        await Send("update");
        var first = await work.NextAsync();
        Assert.Equal("""{"image":"v2"}""", $"{first.Input}");
        await Send("note");
        await Wait.UntilAsync(() => rig.Connector.Words("a") is ["log"]);

        await Send("again");
        await Wait.UntilAsync(() => first.Token.IsCancellationRequested);
        Assert.Empty(work.Started);
        first.Result.SetResult(JsonData.From("late"));
        var second = await work.NextAsync();
        Assert.NotEqual(first.Delivery.Id, second.Delivery.Id);
        Assert.Equal(["flashing"], (await updaters.ReadAsync("a")).States);

        second.Result.SetResult(JsonData.From("flashed"));
        await Wait.UntilAsync(async () => await updaters.ReadAsync("a") is { States: ["idle"], PendingCommands: [] });
        Assert.Equal(["\"flashed\""], (await rig.JournalAsync("a", "updater")).Where(entry => entry.Event.Source == "flash").Select(entry => $"{entry.Event.Data}"));

        await Send("update");
        var third = await work.NextAsync();
        await Send("abort");
        await Wait.UntilAsync(() => third.Token.IsCancellationRequested);
        third.Result.SetCanceled();
        Assert.Empty(rig.Warnings);
        Assert.Null((await updaters.VerifyAsync()).Mismatch);
    }

    [Fact]
    public void A_result_that_meets_a_later_visit_or_a_due_deadline_is_dropped_by_the_step()
    {
        var machine = new HostedMachine("m", 1, BoundMachine.Of(new Oven()), [new(new("heater"), typeof(Heater), null)], new());
        LifecycleRecord Turn(LifecycleRecord record, long seconds, Action<Stepper> work)
        {
            var step = new Stepper(machine.Setup, "x", record, seconds * TimeSpan.TicksPerSecond);
            work(step);
            return RecordFormat.Read(RecordFormat.Write(step.Finish()), null);
        }

        var baking = Turn(new(Guid.Empty), 1, step => step.TrySend(Bench.Event(new Bake(60_000))));
        var result = new DeliveryReport(Guid.Empty, baking.Outbox.Items, new(1) { Result = Bench.Event(new Stir()) });
        var again = Turn(Turn(baking, 2, step => step.TrySend(Bench.Event(new Stop()))), 2, step => step.TrySend(Bench.Event(new Bake(60_000))));
        string Last(LifecycleRecord record, long seconds) => Turn(record, seconds, step => step.Report(result)).Recent.Decode("x")[^1].Event.Type;

        Assert.Equal(["Stir", "Bake", "Done"], [Last(baking, 3), Last(again, 3), Last(baking, 61)]);
        Turn(again, 3, step => Assert.Equal(RefusalCodes.NotInState, step.TrySend(Bench.Event(new Stir()), null, new([], ReplyTo: baking.Outbox.Items[0].Describe(Guid.Empty))).Refusal.Code));
    }

    [Fact]
    public async Task An_activity_that_throws_gives_the_chart_its_error_event()
    {
        var (rig, work, updaters) = await StartAsync();
        await using var _ = rig;
        await updaters.SendAsync(new LifecycleEvent("a", "update"));

        (await work.NextAsync()).Result.SetException(new IOException("Bad image."));

        await Wait.UntilAsync(async () => await updaters.ReadAsync("a") is { States: ["broken"], PendingCommands: [] });
        Assert.Equal("""{"message":"IOException: Bad image."}""", $"{(await rig.JournalAsync("a", "updater"))[^1].Event.Data}");
    }

    [Fact]
    public async Task An_activity_outlasts_its_lifecycles_sleep_and_is_still_cancelled_and_a_stopped_one_starts_again()
    {
        var (rig, work, updaters) = await StartAsync();
        await using var _ = rig;
        await updaters.SendAsync(new LifecycleEvent("a", "update"));
        var first = await work.NextAsync();
        using var gives = first.Token.Register(first.Result.SetCanceled);

        await rig.Client.Connectors.KillAsync("flash");
        await Wait.UntilAsync(async () => (await updaters.ReadAsync("a")).PendingCommands is [{ Status: CommandStatus.Waiting, IsActivity: true }]);
        await rig.Client.Connectors.StartAsync("flash");
        var second = await work.NextAsync();
        Assert.Equal(first.Delivery.Id, second.Delivery.Id);

        await Wait.UntilAsync(async () => (await updaters.ReadAsync("a")).PendingCommands is [{ Status: CommandStatus.Pending }]);
        await rig.Services.GetRequiredService<IGrainFactory>().GetGrain(GrainId.Create(LifecycleGrainType.Type, "updater:a"), GrainInterfaceType.Create("lifecycle"))
            .AsReference<Orleans.Core.Internal.IGrainManagementExtension>().DeactivateOnIdle();
        await Wait.UntilAsync(async () => await rig.ActiveLifecyclesAsync() == 0);
        Assert.False(second.Token.IsCancellationRequested);
        await updaters.SendAsync(new LifecycleEvent("a", "abort"));
        await Wait.UntilAsync(() => second.Token.IsCancellationRequested);
        second.Result.SetCanceled();
    }

    [Fact]
    public async Task A_typed_activity_answers_with_an_event_and_its_failure_is_parked_where_the_machine_does_not_ask_for_it()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("oven").WithConnector<Heater>() }.StartAsync();
        await rig["a"].SendAsync(new Bake(60_000));
        await Wait.UntilAsync(async () => (await rig["a"].ReadAsync()).PendingCommands is [{ Status: CommandStatus.Parked, Error: "IOException: No gas." }]);

        await rig.Ovens.RetryCommandAsync("a", (await rig["a"].ReadAsync()).PendingCommands[0].Id);

        await rig.DrainedAsync("a");
        Assert.Equal(new OvenMode.Baking(2), (await rig["a"].ReadAsync()).Mode);
    }

    private static async Task<(Rig, Work, Fleet)> StartAsync()
    {
        var (rig, work) = (new Rig(), new Work());
        rig.Silo = silo => silo.Services.AddSingleton(work);
        rig.Machines = l => l.AddMachine("updater", Chart.Parse(Updater)).WithActivity<Work>("flash").WithConnector(rig.Connector, options => options.Commands.Add("log"));
        await rig.StartAsync();
        return (rig, work, rig.Client.Fleet("updater"));
    }

    private sealed record Run(JsonData Input, Delivery Delivery, CancellationToken Token)
    {
        public TaskCompletionSource<JsonData> Result { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }

    private sealed class Work : IActivity
    {
        public ConcurrentQueue<Run> Started { get; } = new();

        public Task<JsonData> RunAsync(JsonData input, Delivery delivery, CancellationToken cancellationToken)
        {
            var run = new Run(input, delivery, cancellationToken);
            Started.Enqueue(run);
            return run.Result.Task;
        }

        public async Task<Run> NextAsync()
        {
            Run run = null;
            await Wait.UntilAsync(() => Started.TryDequeue(out run));
            return run;
        }
    }

    private sealed class Heater : IActivity<OvenCommand.Heat, OvenEvent>
    {
        public async Task<OvenEvent> RunAsync(OvenCommand.Heat command, Delivery delivery, CancellationToken cancellationToken)
        {
            await (delivery.Attempt == 1 ? throw new IOException("No gas.") : delivery.ReplyAsync(new Stir()));
            return new Stir();
        }
    }
}
