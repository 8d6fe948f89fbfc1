using System.Collections.Concurrent;
using Lifecycle.Steps.Journals;

namespace Lifecycle.Tests;

public class WebhookCrashTests
{
    internal const string Door = """
        { "id": "door", "initial": "idle", "states": {
          "idle": { "on": { "cycle": { "actions": ["unlock", "start", "lock"] }, "knock": "asking" } },
          "asking": { "entry": "ask", "on": { "answer": "idle" } } } }
        """;

    private static readonly string[] Cycle = ["unlock", "start", "lock"];

    [Fact]
    public async Task Commands_keep_their_order_and_ids_through_a_kill_of_the_only_silo()
    {
        await using var receiver = await new Receiver().StartAsync();
        await using var server = new Served { Flags = ["--webhook", receiver.Url] };
        server.Charts = server.Folder.Write("door.json", Door);
        await server.StartAsync();

        await StrikeAsync(receiver, server, server, server.StartAsync);
    }

    /// <summary>Kills a silo while some commands are being retried, some are delivered and not recorded, and events are being committed.</summary>
    internal static async Task StrikeAsync(Receiver receiver, Served victim, Served reader, Func<Task> recover)
    {
        var (killed, reply) = (new TaskCompletionSource<int>(TaskCreationOptions.RunContinuationsAsynchronously), "");
        receiver.Answer = async (post, _) =>
        {
            reply = post.Type == "ask" ? $"{(await SendAsync(reader, post.Subject, "answer")).Json["outcome"]}" : reply;
            return killed.Task.IsCompleted ? 204 : (post.Subject, post.Type) switch
            {
                ("failing", "unlock") => receiver.For("failing").Length <= 2 ? 503 : await killed.Task,
                (['u', ..], "start") => await killed.Task,
                _ => 204,
            };
        };

        await SendAsync(victim, "asker", "knock");
        await Wait.UntilAsync(() => receiver.Taken("asker") is ["ask"]);
        Assert.Equal("transitioned", reply);

        // So many that each silo has some.
        string[] unrecorded = [.. Enumerable.Range(0, 24).Select(id => $"u{id}")], busy = [.. Enumerable.Range(0, 8).Select(id => $"b{id}")];
        await Task.WhenAll(unrecorded.Append("failing").Select(id => SendAsync(victim, id, "cycle")));
        await Wait.UntilAsync(() => receiver.For("failing").Length >= 3 && unrecorded.All(id => receiver.For(id).Length >= 2));
        ConcurrentDictionary<string, int> answered = new(unrecorded.Append("failing").ToDictionary(id => id, _ => 1));
        var load = Task.WhenAll(busy.Select(id => Record.ExceptionAsync(async () =>
        {
            while ((await SendAsync(victim, id, "cycle")).Status == 200)
            {
                answered.AddOrUpdate(id, 1, (_, count) => count + 1);
            }
        }).AsTask()));
        await Wait.UntilAsync(() => busy.All(id => receiver.Taken(id).Length >= 6));
        Assert.All(receiver.For("failing"), post => Assert.Equal("unlock", post.Type));
        victim.Process.Kill();
        killed.SetResult(503);
        await load;
        await recover();

        // Nothing is sent or read until all that was answered has come.
        await Wait.UntilAsync(() => answered.All(sent => receiver.Taken(sent.Key).Length >= 3 * sent.Value));
        foreach (var id in answered.Keys)
        {
            await Wait.UntilAsync(async () => await reader.Http.GetAsync($"door/lifecycles/{id}") is { Status: 200 } status && status.Json["pendingCommands"].AsArray().Count == 0);
            var journal = (await reader.Http.GetAsync($"door/lifecycles/{id}/journal?limit=1000")).Json["items"].AsArray();
            Assert.Equal(journal.SelectMany(entry => entry["commands"].AsArray()).Select(name => $"{name}"), receiver.Taken(id));
            Assert.Equal(receiver.Taken(id), receiver.For(id).DistinctBy(post => post.Id).Select(post => post.Type));
        }

        Assert.All(unrecorded.Append("failing"), id => Assert.Equal(Cycle, receiver.Taken(id)));
        Assert.All(unrecorded, id => Assert.True(receiver.For(id).Count(post => post.Type == "start") >= 2));
    }

    private static Task<Answer> SendAsync(Served server, string id, string type) => server.Http.PostAsync("door/events", $"{{'subject':'{id}','type':'{type}'}}");
}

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
            (server.Store, server.Charts) = (store, server.Folder.Write("door.json", WebhookCrashTests.Door));
            server.Flags = ["--webhook", receiver.Url, "--silo-port", $"{Child.FreePort()}", "--config", settings, "--label", server == edge ? "north,edge" : "north"];
            (server.Environment["DOTNET_ThreadPool_UnfairSemaphoreSpinLimit"], server.Environment["DOTNET_TieredPGO"]) = ("0", "0");
            return server.StartAsync();
        }));
        await Wait.UntilAsync(async () => (await victim.Http.GetAsync("/v1/connectors/webhook")).Json["instances"].AsArray().Count == 3);

        await WebhookCrashTests.StrikeAsync(receiver, victim, other, () => Task.CompletedTask);

        await Wait.UntilAsync(() => File.Exists(edge.Folder["audit"]) && File.ReadAllText(edge.Folder["audit"]).Contains("\"subject\":\"asker\""));
        Assert.False(File.Exists(victim.Folder["audit"]));
        Assert.False(File.Exists(other.Folder["audit"]));
    }
}
