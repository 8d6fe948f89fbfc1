namespace Lifecycle.Tests;

[Collection(typeof(Alone))]
public class WebhookClusterTests
{
    [Fact]
    public async Task Commands_keep_their_order_and_ids_through_a_kill_of_one_silo_of_three_and_a_label_places_a_connector()
    {
        await using var postgres = new PostgresServer();
        await using var receiver = await new Receiver().StartAsync();
        await using Served victim = new(), other = new(), edge = new();
        var store = await postgres.NewStoreAsync();
        await Task.WhenAll(new[] { victim, other, edge }.Select(server =>
        {
            var settings = server.Folder.Write("settings.json", """{ "Lifecycle": { "Connectors": { "audit": { "Kind": "file", "Path": "audit", "Label": "edge", "Commands": ["ask"] } } } }""");
            (server.Store, server.Charts) = (store, server.Folder.Write("door.json", WebhookStrike.Door));
            server.Flags = ["--webhook", receiver.Url, "--silo-port", $"{Child.FreePort()}", "--config", settings, "--label", server == edge ? "north,edge" : "north"];
            (server.Environment["DOTNET_ThreadPool_UnfairSemaphoreSpinLimit"], server.Environment["DOTNET_TieredPGO"]) = ("0", "0");
            return server.StartAsync();
        }));
        await Wait.UntilAsync(async () => (await victim.Http.GetAsync("/v1/connectors/webhook")).Json["instances"].AsArray().Count == 3);

        await WebhookStrike.StrikeAsync(receiver, victim, other, () => Task.CompletedTask);

        await Wait.UntilAsync(() => File.Exists(edge.Folder["audit"]) && File.ReadAllText(edge.Folder["audit"]).Contains("\"subject\":\"asker\""));
        Assert.False(File.Exists(victim.Folder["audit"]));
        Assert.False(File.Exists(other.Folder["audit"]));
    }
}
