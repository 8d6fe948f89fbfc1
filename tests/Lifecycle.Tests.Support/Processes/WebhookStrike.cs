using System.Collections.Concurrent;
using Lifecycle.Steps.Journals;

namespace Lifecycle.Tests;

/// <summary>What a webhook must get through the kill of a silo, alone or in a cluster.</summary>
internal static class WebhookStrike
{
    public const string Door = """
        { "id": "door", "initial": "idle", "states": {
          "idle": { "on": { "cycle": { "actions": ["unlock", "start", "lock"] }, "knock": "asking" } },
          "asking": { "entry": "ask", "on": { "answer": "idle" } } } }
        """;

    private static readonly string[] Cycle = ["unlock", "start", "lock"];

    /// <summary>Kills a silo while some commands are being retried, some are delivered and not recorded, and events are being committed.</summary>
    public static async Task StrikeAsync(Receiver receiver, Served victim, Served reader, Func<Task> recover)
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
