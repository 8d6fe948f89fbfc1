namespace Lifecycle.Tests;

/// <summary>The tool and the HTTP routes against a real server, as an operator uses them.</summary>
public class OperatorTests
{
    private const string Audit = "'audit':{'Kind':'file','Path':'audit.jsonl','Machines':['door'],'Commands':['lock']}";

    [Fact]
    public async Task An_operator_mends_parked_commands_stops_and_starts_a_connector_and_reloads_only_what_changed()
    {
        await using var receiver = await new Receiver().StartAsync();
        await using var server = new Served { Environment = { ["LIFECYCLE_WEBHOOK_SECRET"] = $"whsec_{Convert.ToBase64String(new byte[32])}" } };
        string Configure(string connectors) => server.Folder.Write("settings.json", Player.Json("{'Lifecycle':{'Connectors':{" + connectors + "}}}"));
        Task CycleAsync(string id) => server.Http.PostAsync("door/events", $"{{'subject':'{id}','type':'cycle'}}");
        async Task<string> OrderAsync(params string[] order) => $"{(await server.RunAsync(["connectors", .. order, "--json"])).Json["health"]}";
        (server.Charts, server.Flags) = (server.Folder.Write("door.json", WebhookStrike.Door), ["--webhook", $"{receiver.Url}/hush", "--config", Configure(Audit)]);
        await server.StartAsync();

        receiver.Answer = (post, _) => Task.FromResult(post.Type == "unlock" && receiver.For(post.Subject).Length == 1 && post.Subject.Contains('/') ? 422 : 204);
        await Task.WhenAll(CycleAsync("a/1"), CycleAsync("b/1"));
        await Wait.UntilAsync(async () => (await server.Http.GetAsync("door/attention/parked")).Json["items"].AsArray().Count == 2);
        var attention = await server.RunAsync("attention", "door");
        Assert.Equal(1, attention.Code);
        Assert.All([receiver.For("a/1")[0].Id, "unlock to webhook", "answered 422"], words => Assert.Contains(words, attention.Output));
        (await server.RunAsync("retry", "door", "a/1", receiver.For("a/1")[0].Id)).Succeeded();
        (await server.RunAsync("discard", "door", "b/1", receiver.For("b/1")[0].Id)).Succeeded();
        await Wait.UntilAsync(() => receiver.Taken("a/1") is ["unlock", "start", "lock"] && receiver.Taken("b/1") is ["start", "lock"]);
        Assert.Equal("Nothing needs attention.", (await server.RunAsync("attention", "door")).Lines[^1]);
        (await server.Http.PostAsync($"door/lifecycles/a%2F1/commands/{receiver.For("a/1")[0].Id}/retry", null)).Is(404, "not_found");
        Assert.StartsWith("v1,", receiver.Posts[0].Headers["webhook-signature"]);

        Assert.Equal("stopped", await OrderAsync("stop", "webhook", "--timeout", "2s"));
        await CycleAsync("waits");
        await server.StartAsync();
        await Wait.UntilAsync(async () => (long)(await server.Http.GetAsync("/v1/connectors/webhook")).Json["waiting"] == 1);
        Assert.Matches(@"audit\W+healthy.*\n\W*webhook\W+stopped", (await server.RunAsync("connectors")).Succeeded().Output);
        Assert.Empty(receiver.For("waits"));
        Assert.Equal("healthy", await OrderAsync("start", "webhook"));
        await Wait.UntilAsync(() => receiver.Taken("waits").Length == 3);
        Assert.Equal("stopped", await OrderAsync("kill", "audit"));
        Assert.Equal("healthy", await OrderAsync("restart", "audit"));
        (await server.Http.PostAsync("/v1/connectors/webhok/stop", null)).Is(404, "not_found", "Did you mean \"webhook\"?");

        // A call that is on its way throughout would be cut off, and come again, if its connector were replaced.
        TaskCompletionSource<int> answer = new(TaskCreationOptions.RunContinuationsAsynchronously);
        receiver.Answer = (_, _) => answer.Task;
        await CycleAsync("slow");
        await Wait.UntilAsync(() => receiver.For("slow").Length == 1);
        Configure("'audit':");
        (await server.RunAsync("connectors", "reload")).Refused("the old one stays", "settings.json:1");
        Configure(Audit.Replace("door", "dor"));
        (await server.Http.PostAsync("/v1/connectors/reload", null)).Is(400, "invalid", "Did you mean \"door\"?");
        Configure(Audit.Replace("Commands", "Comands"));
        (await server.Http.PostAsync("/v1/connectors/reload", null)).Is(400, "invalid", "Did you mean \"Commands\"?");
        Configure(Audit.Replace("audit.jsonl", "moved.jsonl") + ",'all':{'Kind':'file','Path':'all.jsonl'}");
        Assert.Equal(["all", "audit", "webhook"], (await server.RunAsync("connectors", "reload", "--json")).Json["items"].AsArray().Select(item => $"{item["name"]}"));
        answer.SetResult(204);
        await CycleAsync("after");
        int Lines(string file) => File.Exists(server.Folder[file]) ? File.ReadAllLines(server.Folder[file]).Count(line => line.Contains("\"after\"")) : 0;
        await Wait.UntilAsync(() => (Lines("audit.jsonl"), Lines("moved.jsonl"), Lines("all.jsonl"), receiver.Taken("slow").Length) == (0, 1, 3, 3));
        Assert.Equal(3, receiver.For("slow").Length);

        await Wait.UntilAsync(async () => (await server.Http.GetAsync("door/lifecycles/after")).Json["pendingCommands"].AsArray().Count == 0);
        Configure("");
        Assert.Equal("webhook", $"{Assert.Single((await server.Http.PostAsync("/v1/connectors/reload", null)).Json["items"].AsArray())["name"]}");
        Assert.DoesNotContain("hush", server.Process.Output + attention.Output);
    }
}
