using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

/// <summary>The walk of the docs: the sample's chart and settings, a real server, and Mosquitto's own clients.</summary>
public class MqttWalkTests
{
    private const int Stream = 1_500;

    [Fact]
    public async Task A_device_moves_its_lifecycle_and_gets_its_command_and_neither_a_kill_nor_a_restart_of_the_broker_loses_a_message()
    {
        using var broker = await new Mosquitto().StartAsync();
        await using var server = new Served { Flags = ["--config", Places.InRepository("samples/mqtt/settings.json")] };
        server.Charts = server.Folder.Write("sensor.json", (await File.ReadAllTextAsync(Places.InRepository("samples/mqtt/sensor.json"))).Replace("10s", "1s"));
        server.Environment["Lifecycle__Connectors__devices__Url"] = broker.Url;
        await server.StartAsync();
        async Task<JsonNode> StatusAsync() => (await server.Http.GetAsync("/v1/connectors/devices")).Json["instances"][0];
        Task ConnectedAsync() => Wait.UntilAsync(async () => (bool?)(await StatusAsync())["state"]?["connected"] == true);
        Task TakesAsync(long count) => Wait.UntilAsync(async () => (long)(await StatusAsync())["received"] >= count);
        await ConnectedAsync();
        await SilenceAsync("s-17");

        // The messages wait in the session, so that the kill and the restart each come with many on their way.
        await server.Http.PostAsync("/v1/connectors/devices/stop", null);
        await Task.WhenAll(PublishAsync("a", 0), PublishAsync("b", 0));
        await server.Http.PostAsync("/v1/connectors/devices/start", null);
        await TakesAsync(100);
        server.Process.Kill();
        await Task.WhenAll(PublishAsync("a", Stream), PublishAsync("b", Stream));
        await server.StartAsync();
        await TakesAsync(100);
        await broker.StopAsync();
        await Wait.UntilAsync(async () => await StatusAsync() is var status && $"{status["health"]}" == "failing" && $"{status["error"]}".Contains(broker.Url));
        await broker.StartAsync();

        foreach (var id in (string[])["a", "b"])
        {
            await Wait.UntilAsync(async () => (long?)JsonNode.Parse((await server.Http.GetAsync($"sensor/lifecycles/{id}")).Text)["version"] > 2 * Stream);
            Assert.Equal(Enumerable.Range(0, 2 * Stream).Select(n => $"{n}"), await EventIdsAsync(server, id));
        }

        await ConnectedAsync();
        await SilenceAsync("s-18");
        Assert.Equal(0, (long)(await StatusAsync())["state"]["dropped"]);

        Task PublishAsync(string id, int from) =>
            broker.PublishAsync($"devices/{id}/events", string.Concat(Enumerable.Range(from, Stream).Select(n => $$"""{"type":"n","id":"{{n}}"}{{'\n'}}""")));

        async Task SilenceAsync(string id)
        {
            using var device = await broker.SubscribeAsync($"devices/{id}/commands/#", 1);
            await broker.PublishAsync($"devices/{id}/events/heartbeat", """{"celsius":21}""");
            Assert.StartsWith($"devices/{id}/commands/reboot {{\"specversion\":\"1.0\",", Assert.Single((await device.ExitAsync()).Lines));
            var journal = (await server.Http.GetAsync($"sensor/lifecycles/{id}/journal")).Json["items"].AsArray().TakeLast(2);
            Assert.Equal(["event online 21", "deadline offline "], journal.Select(entry => $"{entry["cause"]} {entry["to"][0]} {entry["event"]["data"]?["celsius"]}"));
        }
    }

    private static async Task<List<string>> EventIdsAsync(Served server, string id)
    {
        List<string> ids = [];
        for (var after = ""; after is not null;)
        {
            var page = (await server.Http.GetAsync($"sensor/lifecycles/{id}/journal?limit=1000{after}")).Json;
            ids.AddRange(page["items"].AsArray().Where(entry => $"{entry["cause"]}" == "event").Select(entry => $"{entry["event"]["id"]}"));
            after = page["next"] is { } next ? $"&after={Uri.EscapeDataString($"{next}")}" : null;
        }

        return ids;
    }
}
