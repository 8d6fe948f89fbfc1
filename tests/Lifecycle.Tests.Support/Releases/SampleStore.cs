using Lifecycle.Charts;
using Lifecycle.Silo;

namespace Lifecycle.Tests;

/// <summary>Fills a store with one of each thing that a release can store. All of it is simulated.</summary>
internal static class SampleStore
{
    public const string OddId = "Süd/7 #?";

    private const string First = """
        { "id": "door", "initial": "shut", "context": { "passes": 0 },
          "setup": { "actions": { "count": { "assign": { "passes": "context.passes + event.data.group.size" } } } },
          "states": {
            "shut": { "on": { "push": { "target": "open.last", "actions": "chime" } } },
            "open": { "initial": "ajar", "after": { "1h": { "target": "shut", "actions": "lock" } }, "on": { "pass": { "actions": "count" }, "pull": "shut" },
              "states": { "ajar": { "on": { "push": "wide" } }, "wide": {}, "last": { "type": "history" } } } } }
        """;

    public static async Task FillAsync(string store)
    {
        var (clock, connector) = (new ManualClock(), new Recorder());
        connector.Handle = (delivery, _) => delivery.Subject switch
        {
            "waiting" => throw new RetryLaterException(TimeSpan.FromMinutes(1), "The device is busy."),
            "parked" => throw new CommandRefusedException("The device said no."),
            _ => Task.CompletedTask,
        };
        await using (var silo = await StartAsync(store, clock, connector, l => l.AddMachine("door", Chart.Parse(First))))
        {
            var doors = silo.Client.Fleet("door");
            await doors.SendBatchAsync([new("old", "push"), new("old", "push"), new(OddId, "push"), new("waiting", "push"), new("parked", "push"), new("failed", "push"), new("failed", "pass")]);
            for (var i = 1; i <= 60; i++)
            {
                clock.Advance(TimeSpan.FromMilliseconds(250));
                await doors.SendAsync(Pass(i));
            }

            await silo.Client.Get<Oven>("baking").SendBatchAsync([new OvenEvent.Bake(3_600_000), new OvenEvent.Stir()]);
            await Wait.UntilAsync(async () => (await doors.ReadAsync("parked")).PendingCommands is [{ Status: CommandStatus.Parked }]
                && (await doors.ReadAsync("waiting")).PendingCommands is [{ Attempts: > 0 }] && (await silo.Client.Get<Oven>("baking").ReadAsync()).PendingCommands is []
                && (await Task.WhenAll(((string[])["old", OddId, "failed"]).Select(id => doors.ReadAsync(id)))).All(door => door.PendingCommands is []));
        }

        // A silo that imports has no sweep, so only the lifecycle that it touches reaches the second version.
        var second = First.Replace("\"wide\"", "\"held\"").Replace("\"initial\": \"shut\"", "\"initial\": \"shut\", \"migrate\": { \"open.wide\": \"open.held\" }");
        await using var importer = await EmbeddedSilo.StartAsync(store, SiloRole.Import, l => l.AddMachine("door", Chart.Parse(second)));
        await importer.Client.Fleet("door").ImportAsync(new LifecycleEvent[] { new(OddId, "push") { Time = clock.GetUtcNow() } }.ToAsyncEnumerable(), clock.GetUtcNow());
    }

    public static LifecycleEvent Pass(int number) => new("old", "pass", JsonData.From(new { group = new { size = 2 } })) { Source = "sensor", Id = $"pass-{number}", Sequence = number };

    public static Task<EmbeddedSilo> StartAsync(string store, ManualClock clock, Recorder connector, Action<LifecyclesBuilder> doors) =>
        EmbeddedSilo.StartAsync(store, SiloRole.Live, l => doors(l.Configure(options => options.Clock = clock).AddMachine<Oven>("oven").AddConnector(_ => connector)));
}
