using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

public class CloudEventsTests(Served server) : IClassFixture<Served>
{
    private readonly Http _http = server.Http;

    [Fact]
    public async Task An_event_from_the_cloudevents_package_is_accepted_in_both_forms()
    {
        using var node = new Child(Places.Program("node"), [Places.NodeScript("send-cloudevents.js"), $"{_http.Url}/v1/machines/charger/events"]);

        Assert.Equal(["transitioned", "transitioned"], (await node.ExitAsync()).Lines.Select(line => $"{JsonNode.Parse(line)["outcome"]}"));
        foreach (var form in new[] { "structured", "binary" })
        {
            var e = (await _http.GetAsync($"charger/lifecycles/{form}/journal")).Json["items"][1]["event"];
            Assert.Equal("Grün", $"{e["data"]["code"]}");
            Assert.Equal("/gateway/2", $"{e["source"]}");
            Assert.Equal(7, (int)e["sequence"]);
            Assert.Equal(36, $"{e["id"]}".Length);
        }
    }
}
