namespace Lifecycle.Tests;

/// <summary>A real server whose database fails over.</summary>
public sealed class FailoverTests
{
    // It has no deadline, so a slow run decides as a quick one does.
    private const string Charger = """
        {
          "id": "charger",
          "initial": "available",
          "states": {
            "available": { "on": { "plugIn": "preparing" } },
            "preparing": { "on": { "authorize": "charging" } },
            "charging": { "entry": "startPower" }
          }
        }
        """;

    private static readonly string[] Early = ["early1", "early2", "early3"];
    private static readonly string[] Late = ["late1", "late2", "late3"];

    [Fact]
    public async Task Promoting_a_synchronous_standby_that_was_down_loses_nothing_that_was_answered_or_delivered()
    {
        await using var servers = new ReplicatedPostgres();
        await servers.NewStoreAsync();
        await using var receiver = await new Receiver().StartAsync();
        await using var served = Serve(servers.Primary, servers.Standby, "--webhook", receiver.Url);
        await served.StartAsync();
        foreach (var id in Early.Concat(Late))
        {
            Assert.Equal(200, (await SendAsync(served, id, "plugIn")).Status);
        }

        Assert.All(await AuthorizeAsync(served, Early), answer => Assert.Equal(200, answer.Status));

        // The server keeps retrying for longer than it takes these lifecycles to be woken for their commands.
        await servers.StopStandbyAsync();
        var sending = AuthorizeAsync(served, Late);
        await servers.BreakWaitsAsync(sending);
        var readiness = await served.Http.GetAsync("/readyz");
        await servers.Primary.CrashAsync();
        await servers.Standby.StartAsync();
        await servers.Standby.PromoteAsync();
        await Wait.UntilAsync(async () => (await served.Http.GetAsync("/readyz")).Status == 200);

        Assert.All(await sending, answer => answer.Is(503, RefusalCodes.Unavailable));
        Assert.Equal(503, readiness.Status);
        Assert.DoesNotContain(receiver.Posts, post => Late.Contains(post.Subject));
        Assert.All(await AuthorizeAsync(served, Early), answer => Assert.True((bool)answer.Json["duplicate"]));
        var sentAgain = await AuthorizeAsync(served, Late);
        Assert.All(sentAgain, answer => Assert.False((bool)answer.Json["duplicate"]));
        Assert.All(sentAgain, answer => Assert.Equal("transitioned", $"{answer.Json["outcome"]}"));
        await Wait.UntilAsync(() => Early.Concat(Late).All(id => receiver.Taken(id) is ["startPower"]));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_silo_exits_when_a_replica_from_before_it_joined_is_promoted_and_its_successor_serves(
        bool replicaHasTheTables)
    {
        await using var primary = new PostgresServer();
        if (replicaHasTheTables)
        {
            using var store = new PostgresStore($"{await primary.NewStoreAsync()}&schema=lifecycle");
            await store.Database.OpenAsync();
        }

        await using var replica = await primary.StartStandbyAsync();
        await replica.CrashAsync();
        await using var served = Serve(primary, replica);
        await served.StartAsync();

        await primary.CrashAsync();
        await replica.StartAsync();
        await replica.PromoteAsync();

        var exit = await served.Process.ExitAsync();
        Assert.NotEqual(0, exit.Code);
        Assert.Contains("list of silos", exit.Error);
        await served.StartAsync();
        Assert.Equal(200, (await SendAsync(served, "a", "plugIn")).Status);
    }

    private static Served Serve(PostgresServer primary, PostgresServer standby, params string[] flags)
    {
        var served = new Served
        {
            Store = PostgresServer.UrlOf(primary.Port, standby.Port),
            Flags = ["--silo-port", $"{Child.FreePort()}", .. flags],
        };
        served.Charts = served.Folder.Write("charger.json", Charger);
        return served;
    }

    private static Task<Answer[]> AuthorizeAsync(Served served, string[] ids) =>
        Task.WhenAll(ids.Select(id => SendAsync(served, id, "authorize")));

    private static Task<Answer> SendAsync(Served served, string id, string type) =>
        served.Http.PostAsync("charger/events", $"{{'subject':'{id}','type':'{type}','id':'{type}'}}");
}
