using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

/// <summary>Promise 3 over HTTP and through the tool.</summary>
public class HttpRetryTests(Served server) : IClassFixture<Served>
{
    private const string Events = "charger/events";
    private const int MoreThanRemembered = 70;

    [Fact]
    public async Task The_largest_batch_posted_again_after_a_kill_gets_its_first_answers()
    {
        await using var own = await new Served().StartAsync();
        var batch = Batch("big", Repeats.LargestBatch);
        var first = (await own.Http.PostAsync(Events, batch)).Json.AsArray();
        own.Process.Kill();
        await own.StartAsync();

        var again = (await own.Http.PostAsync(Events, batch)).Json.AsArray();

        Assert.Equal(Repeats.LargestBatch, Duplicates(again));
        Assert.Equal(first.Select(result => (long)result["version"]), again.Select(result => (long)result["version"]));
    }

    [Fact]
    public async Task A_batch_of_CloudEvents_posted_again_is_all_duplicates()
    {
        const string Type = "Content-Type: application/cloudevents-batch+json";
        var batch = Batch("cloud", 200).Replace("'type'", "'specversion':'1.0','source':'/gateway','type'");
        await server.Http.PostAsync(Events, batch, Type);

        Assert.Equal(200, Duplicates((await server.Http.PostAsync(Events, batch, Type)).Json.AsArray()));
    }

    [Fact]
    public async Task Heartbeats_without_ids_push_out_no_id()
    {
        await server.Http.PostAsync(Events, Heartbeat("beats", "mine"));
        for (var n = 0; n < MoreThanRemembered; n++)
        {
            await server.Http.PostAsync(Events, "{'subject':'beats','type':'heartbeat'}");
        }

        Assert.True((bool)(await server.Http.PostAsync(Events, Heartbeat("beats", "mine"))).Json["duplicate"]);
    }

    [Theory]
    [InlineData("one", Events, "{'subject':'one','type':'plugIn','id':'x'}")]
    [InlineData("many", Events, "[{'subject':'many','type':'plugIn','id':'x'}]")]
    [InlineData("set", "charger/overrides", "{'subject':'set','states':['charging'],'reason':'A test.','id':'x'}")]
    public async Task A_declared_retry_is_a_duplicate_once_its_id_is_forgotten(string subject, string path, string body)
    {
        await server.Http.PostAsync(path, body);
        await PushOutIdsAsync(subject);

        var again = await server.Http.PostAsync(path, body, "Lifecycle-In-Doubt-For: 10m");

        Assert.Contains("\"duplicate\":true", again.Text);
    }

    [Theory]
    [InlineData("soon")]
    [InlineData("-5s")]
    [InlineData("25h")]
    public async Task A_retry_that_is_declared_badly_is_refused(string doubt)
    {
        var answer = await server.Http.PostAsync(Events, Heartbeat("bad", "x"), $"Lifecycle-In-Doubt-For: {doubt}");

        answer.Is(400, RefusalCodes.Invalid, "Lifecycle-In-Doubt-For");
    }

    [Theory]
    [InlineData("csv", "subject,event,event_id\n", "csv,heartbeat,e#\n")]
    [InlineData("jsonl", "", "{\"subject\":\"jsonl\",\"type\":\"heartbeat\",\"id\":\"e#\"}\n")]
    public async Task A_file_that_the_tool_sends_again_is_all_duplicates(string format, string header, string row)
    {
        var rows = Enumerable.Range(0, Repeats.LargestBatch).Select(n => row.Replace("#", $"{n}"));
        var file = server.Folder.Write($"again.{format}", header + string.Concat(rows));
        (await server.RunAsync("send", "charger", "--file", file)).Succeeded();

        var again = await server.RunAsync("send", "charger", "--file", file, "--json");

        Assert.Equal(Repeats.LargestBatch, (int)again.Json["duplicates"]);
    }

    [Fact]
    public async Task The_ids_that_the_tool_makes_push_out_no_id()
    {
        await server.Http.PostAsync(Events, Heartbeat("made", "mine"));
        await server.Http.PostAsync(Events, Batch("made", 200));
        for (var n = 0; n < 63; n++)
        {
            await server.Http.PostAsync(Events, Heartbeat("made", $"single{n}"));
            await server.Http.PostAsync(Events, Batch("made", 2, $"batch{n}-"));
        }

        (await server.RunAsync("send", "charger", "made", "heartbeat")).Succeeded();
        (await server.RunAsync("send", "charger", "--file", FileWithoutIds("made", 100))).Succeeded();
        (await server.RunAsync("override", "charger", "made", "charging", "--reason", "A test.")).Succeeded();

        Assert.True((bool)(await server.Http.PostAsync(Events, Heartbeat("made", "mine"))).Json["duplicate"]);
        Assert.Equal(200, Duplicates((await server.Http.PostAsync(Events, Batch("made", 200))).Json.AsArray()));
    }

    [Theory]
    [InlineData("lost-one", 1)]
    [InlineData("lost-id", 1)]
    [InlineData("lost-file", 300)]
    public async Task What_the_tool_sends_takes_effect_once_when_its_answer_is_lost(string subject, int events)
    {
        string[] what = subject switch
        {
            "lost-one" => [subject, "heartbeat"],
            "lost-id" => [subject, "heartbeat", "--id", "mine"],
            _ => ["--file", FileWithoutIds(subject, events)],
        };
        await using var proxy = await new LossyProxy(server.Http, () => PushOutIdsAsync(subject)).StartAsync();

        (await Child.RunToolAsync(["send", "charger", .. what, "--server", proxy.Url])).Succeeded();

        var status = (await server.Http.GetAsync($"charger/lifecycles/{subject}")).Json;
        Assert.Equal(1 + events + MoreThanRemembered, (int)status["version"]);
    }

    [Theory]
    [InlineData(500)]
    [InlineData(200)]
    public async Task The_tool_retries_an_answer_that_a_proxy_has_spoilt(int status)
    {
        var subject = $"spoilt-{status}";
        await using var proxy = new LossyProxy(server.Http, () => Task.CompletedTask) { LosesWith = status };
        await proxy.StartAsync();

        (await Child.RunToolAsync(["send", "charger", subject, "heartbeat", "--server", proxy.Url])).Succeeded();

        var lifecycle = (await server.Http.GetAsync($"charger/lifecycles/{subject}")).Json;
        Assert.Equal(2, (int)lifecycle["version"]);
    }

    private static string Heartbeat(string subject, string id) =>
        $"{{'subject':'{subject}','type':'heartbeat','id':'{id}'}}";

    private static string Batch(string subject, int count, string prefix = "e") =>
        $"[{string.Join(',', Enumerable.Range(0, count).Select(n => Heartbeat(subject, $"{prefix}{n}")))}]";

    private static int Duplicates(JsonArray results) => results.Count(result => (bool)result["duplicate"]);

    private string FileWithoutIds(string subject, int rows) => server.Folder.Write(
        $"{subject}.csv", "subject,event\n" + string.Concat(Enumerable.Repeat($"{subject},heartbeat\n", rows)));

    private async Task PushOutIdsAsync(string subject)
    {
        for (var n = 0; n < MoreThanRemembered; n++)
        {
            Assert.Equal(200, (await server.Http.PostAsync(Events, Heartbeat(subject, $"other{n}"))).Status);
        }
    }
}
