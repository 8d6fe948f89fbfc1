namespace Lifecycle.Tests;

public class DeployToolTests
{
    [Fact]
    public async Task A_dry_run_on_a_real_log_counts_the_stranded_and_the_firings_of_a_longer_delay()
    {
        using var folder = new TempFolder();
        var (path, store) = (Places.Data("logs/borg-machines/chart.json"), folder["store"]);
        var chart = await File.ReadAllTextAsync(path);
        (await Child.RunToolAsync("run", path, Places.Data("logs/borg-machines/events.csv"), "--store", store)).Succeeded();
        Task<Exit> DryRunAsync(string name, string text, params string[] more) => Child.RunToolAsync(["deploy", folder.Write(name, text), "--dry-run", "--store", store, .. more]);

        var renamed = await DryRunAsync("renamed.json", chart.Replace("lost", "missing"));
        var slower = (await DryRunAsync("slower.json", chart.Replace("1h", "24h"), "--sample", "all", "--json")).Json["replay"];

        Assert.Equal(1, renamed.Code);
        Assert.Contains("93 of 12,583 lifecycles would be stranded.", renamed.Output);
        Assert.Equal(12_583, (int)slower["lifecycles"]);
        Assert.Equal(2_816, (int)slower["recordedFirings"]);
        Assert.Equal(562, (int)slower["replayedFirings"]);
    }

    [Fact]
    public async Task A_server_takes_deploys_overrides_and_erasures_and_keeps_them_through_a_kill()
    {
        await using var server = await new Served().StartAsync();
        var http = server.Http;
        Assert.Equal(1, (int)(await http.SendAsync("PUT", "door", Doors.First)).Json["version"]);
        await http.PostAsync("door/events", "[{'subject':'a/b','type':'open'},{'subject':'b','type':'jam'}]");

        Assert.Equal(2, (int)(await http.SendAsync("PUT", "door?dryRun=true", Doors.Second)).Json["stranded"]);
        var refused = await http.SendAsync("PUT", "door", Doors.Second);
        refused.Is(409, "stranded", "1 in \"jammed\"");
        Assert.Contains("\"stranded\":2", refused.Text);
        (await http.SendAsync("PUT", "door?dry-run=true", Doors.Second)).Is(400, "invalid", "Did you mean \"dryRun\"?");
        (await http.SendAsync("PUT", "gate", Doors.Second)).Is(400, "invalid", "is named \"door\"");
        (await http.SendAsync("PUT", "door", Doors.Second.Replace("'unlock': 'shut'", "'unlock': 'shot'"))).Is(400, "invalid", "door.json:4:");

        var file = server.Folder.Write("door.yaml", Player.Json(Doors.Second.Replace("'id'", "'migrate': { 'open': 'ajar' }, 'id'")));
        Assert.Equal(1, (await server.RunAsync("deploy", file)).Code);
        Assert.StartsWith("Deployed version 2 of \"door\".", (await server.RunAsync("deploy", file, "--migrate", "jammed=shut")).Lines[0]);
        (await server.RunAsync("override", "door", "c", "locked", "--reason", "Seen locked.")).Succeeded();
        (await server.RunAsync("erase", "door", "b")).Succeeded();
        var overrides = (await http.PostAsync("door/overrides", "[{'subject':'d','states':['shut'],'reason':'r'},{'subject':'e','states':['shut']}]")).Json;
        Assert.Equal("transitioned", $"{overrides[0]["outcome"]}");
        Assert.Equal("invalid", $"{overrides[1]["code"]}");

        server.Process.Kill();
        await server.StartAsync();
        await Wait.UntilAsync(async () => (await http.GetAsync("door/counts")).Json["states"].ToJsonString() == """{"ajar":1,"locked":1,"locked.once":1,"shut":1}""");
        Assert.Equal("[1,2]", (await http.GetAsync("door")).Json["versions"].ToJsonString());
        Assert.NotNull((await http.GetAsync("door?chartVersion=1")).Json["chart"]["states"]["jammed"]);
        (await http.SendAsync("DELETE", "door/lifecycles/b", null)).Is(404, "not_found");
        Assert.True((bool)(await http.SendAsync("DELETE", "door/lifecycles/a%2Fb", null)).Json["erased"]);
    }
}
