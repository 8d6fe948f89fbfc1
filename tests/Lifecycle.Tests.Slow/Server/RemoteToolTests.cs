using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

public class RemoteToolTests(Served server) : IClassFixture<Served>
{
    [Fact]
    public async Task The_tool_sends_shows_and_tells_the_history_of_an_odd_id()
    {
        Assert.Equal(["a/[b]: transitioned at version 2, in link.online, session.cooling."], (await server.RunAsync("send", "station", "a/[b]", "fault", "--data", """{"code":"Hot"}""")).Lines);
        Assert.Contains("""Context: {"kWh":0,"faults":1}""", (await server.RunAsync("show", "station", "a/[b]")).Lines);
        Assert.Equal("Hot", $"{(await server.RunAsync("history", "station", "a/[b]", "--json")).Json["items"][1]["event"]["data"]["code"]}");
        Assert.Equal(1, (await server.RunAsync("show", "station", "nobody")).Code);
    }

    [Fact]
    public async Task The_tool_sends_a_file_then_counts_lists_and_broadcasts()
    {
        var file = server.Folder.Write("events.csv", "id;event\n" + string.Concat(Enumerable.Range(0, 1_200).Select(i => $"f{i};PLUGIN\nf{i};authorize\nhot;heartbeat\n")));

        Assert.Equal("""{"rows":3600,"duplicates":0,"refused":0,"outcomes":{"transitioned":2400,"stayed":1200},"refusals":[]}""", (await server.RunAsync("send", "charger", "--file", file, "--json")).Lines[0]);
        Assert.Matches("charging +. +1,200", (await server.RunAsync("count", "charger")).Output);
        Assert.Equal(1_200, (await server.RunAsync("list", "charger", "--state", "charging", "--limit", "5000", "--json")).Json["items"].AsArray().Count);
        Assert.Equal(1_200, (int)(await server.RunAsync("broadcast", "charger", "unplug", "--id", "b", "--state", "charging", "--per-second", "5000", "--json")).Json["sent"]);
        (await server.RunAsync("list", "charger", "--state", "chargin")).Refused("Did you mean \"charging\"?");
    }

    [Fact]
    public async Task Watch_and_wait_ride_out_a_kill_and_miss_nothing()
    {
        await using var own = await new Served().StartAsync();
        await own.Http.PostAsync("charger/events", "{'subject':'w','type':'plugIn'}");
        using var watch = own.Tool("watch", "charger", "w", "--after", "1", "--json");
        await watch.PrintsAsync("plugIn");
        Assert.Equal(1, (await own.RunAsync("wait", "charger", "w", "--state", "charging", "--timeout", "10ms")).Code);

        own.Process.Kill();
        await own.StartAsync();
        await own.Http.PostAsync("charger/events", "[{'subject':'w','type':'authorize'},{'subject':'w','type':'unplug'}]");

        Assert.Equal([2, 3, 4], (await watch.PrintsAsync("stopPower")).Output.Trim().Split('\n').Select(line => (int)JsonNode.Parse(line)["version"]));
        Assert.Equal(["Done at version 3, in charging."], (await own.RunAsync("wait", "charger", "w", "--entered", "charging", "--after", "2")).Lines);
    }
}
