using System.Text.Json;

namespace Lifecycle.Tests;

public class HttpApiTests(Served server) : IClassFixture<Served>
{
    private readonly Http _http = server.Http;

    [Fact]
    public async Task An_event_gives_its_result_and_can_be_read_back_in_the_shapes_of_the_contract()
    {
        const string Event = "{'subject':'shape','type':'plugIn','data':{'rpm':900},'id':'e-1','source':'g','time':'2026-01-05T11:00:00+01:00','epoch':4,'sequence':12}";

        Assert.Equal("""{"subject":"shape","outcome":"transitioned","duplicate":false,"version":2,"states":["preparing"],"commands":[],"id":"e-1"}""", (await _http.PostAsync("charger/events", Event)).Text);
        Assert.True((bool)(await _http.PostAsync("charger/events", Event)).Json["duplicate"]);
        (await _http.PostAsync("charger/events", Event.Replace("900", "901"))).Is(409, "conflict");
        Assert.Equal("late", $"{(await _http.PostAsync("charger/events", Event.Replace("e-1", "e-2"))).Json["outcome"]}");

        var lifecycle = (await _http.GetAsync("charger/lifecycles/shape")).Json;
        Assert.Equal(TimeSpan.FromMinutes(2), (DateTime)lifecycle["deadlines"][0]["due"] - (DateTime)lifecycle["since"]);
        Assert.Equal("""[["preparing"],{},3,["authorize","fault","unplug"],[]]""", JsonSerializer.Serialize(new[] { "states", "context", "version", "accepts", "pendingCommands" }.Select(key => lifecycle[key])));
        var page = (await _http.GetAsync("charger/lifecycles/shape/journal?after=1&limit=1")).Json;
        Assert.Equal("2", $"{page["next"]}");
        Assert.Equal(Player.Json(Event).Replace("11:00:00+01:00", "10:00:00Z"), page["items"][0]["event"].ToJsonString());
        Assert.EndsWith("\"next\":null}", (await _http.GetAsync("charger/lifecycles/shape/journal?after=2")).Text);
    }

    [Fact]
    public async Task A_batch_keeps_each_lifecycles_order_and_gives_each_bad_item_its_own_problem()
    {
        var deep = new string('[', 65) + new string(']', 65);

        var answers = (await _http.PostAsync("station/events", $$"""
            [{'subject':'b1','type':'plugIn'}, 7, {'subject':'b2'}, {'subject':'b1','type':'authorize'}, {'subject':'b2','type':'x','time':'soon'},
             {'subject':'b2','type':'x','data':{{deep}}}, {'subject':'b2','type':'x','data':'{{new string('x', 70_000)}}'}, {'subject':'b2','type':'\ud800'},
             {'subject':'b1','type':'meter','data':{'kWh':{'toString':0,'valueOf':0} } }, {'subject':'b1','type':'nonsense'}, {'subject':'b1','type':'unplug'}]
            """, "Content-Type: application/cloudevents-batch+json")).Json.AsArray();

        Assert.Equal(
            ["transitioned", "invalid", "invalid", "transitioned", "invalid", "invalid", "too_large", "invalid", "failed", "ignored", "transitioned"],
            answers.Select(answer => $"{answer["outcome"] ?? answer["code"]}"));
        Assert.Contains("the guard \"full\"", $"{answers[8]["reason"]}");
        (await _http.GetAsync("station/lifecycles/b2")).Is(404, "not_found");
    }

    [Fact]
    public async Task Odd_ids_come_back_as_they_were_sent_through_every_route()
    {
        await _http.PostAsync("charger/events", JsonSerializer.Serialize(Ids.OddIds.Select(subject => new { subject, type = "fault" })));

        foreach (var id in Ids.OddIds)
        {
            var path = $"charger/lifecycles/{Uri.EscapeDataString(id)}";
            Assert.Equal(id, $"{(await _http.GetAsync(path)).Json["subject"]}");
            Assert.Equal(id, $"{(await _http.GetAsync($"{path}/journal")).Json["items"][1]["subject"]}");
        }

        Assert.Subset((await _http.GetAsync("charger/lifecycles?state=faulted&limit=5000")).Json["items"].AsArray().Select(item => $"{item["subject"]}").ToHashSet(), Ids.OddIds.ToHashSet());
    }

    [Fact]
    public async Task What_is_wrong_with_a_request_is_a_problem_document_with_a_stable_code()
    {
        (await _http.PostAsync("charger/events", "[{'subject':'never','type':'plugIn'},\n{oops}]")).Is(400, "invalid", "line 2");
        (await _http.PostAsync("charger/events", "")).Is(400, "invalid");
        (await _http.PostAsync("chargr/events", "[{'subject':'a','type':'x'}]")).Is(404, "unknown_machine", "Did you mean \"charger\"?");
        (await _http.PostAsync("charger/events", $"[{string.Join(',', Enumerable.Repeat("{'subject':'never','type':'x'}", 10_001))}]")).Is(413, "too_large", "10000");
        (await _http.PostAsync("charger/events", new string(' ', 17 << 20))).Is(413, "too_large", "16777216");
        (await _http.PostAsync("charger/events", "x", "ce-type: a", "ce-subject: never", "Content-Type: image/png")).Is(415, "unsupported_media_type");
        (await _http.PostAsync("charger/broadcast", "{'id':'1','type':'fault','sate':'charging'}")).Is(400, "invalid", "sate");
        (await _http.GetAsync("charger/lifecycles?longerThan=1hour")).Is(400, "invalid", "1hour");
        (await _http.GetAsync("charger/lifecycles?state=faulted&after=x")).Is(400, "invalid", "cursor");
        (await _http.GetAsync("charger/lifecycles/never/journal")).Is(404, "not_found");
        (await _http.GetAsync("nope/watch")).Is(404, "unknown_machine");
        (await _http.GetAsync("/v2")).Is(404, "not_found");
    }

    [Fact]
    public async Task A_watch_of_one_lifecycle_resumes_with_no_gap_and_a_watch_of_the_machine_is_live()
    {
        await _http.PostAsync("station/events", "{'subject':'w','type':'heartbeat'}");
        using var all = await _http.OpenAsync("station/watch");
        using (var first = await _http.OpenAsync("station/watch?subject=w"))
        {
            await _http.PostAsync("station/events", "{'subject':'w','type':'plugIn'}");
            Assert.Equal(3, (int)(await Http.NextEventAsync(first))["version"]);
            Assert.Equal(3, (int)(await Http.NextEventAsync(all))["version"]);
        }

        await _http.PostAsync("station/events", "{'subject':'w','type':'unplug'}");
        using var second = await _http.OpenAsync("station/watch?subject=w&after=0", "Last-Event-ID: 3");

        Assert.Equal("""["bill"]""", (await Http.NextEventAsync(second))["commands"].ToJsonString());
    }

    [Fact]
    public async Task Machines_are_listed_and_described_with_their_charts()
    {
        var page = (await _http.GetAsync("/v1/machines?limit=1")).Json;
        var station = (await _http.GetAsync($"{(await _http.GetAsync($"/v1/machines?after={page["next"]}")).Json["items"][0]["name"]}")).Json;

        Assert.Equal("charger", $"{page["items"][0]["name"]}");
        Assert.Equal("parallel", $"{station["chart"]["type"]}");
        Assert.Equal("[1]", station["versions"].ToJsonString());
    }

    [Fact]
    public async Task The_openapi_document_and_the_metrics_are_served_and_no_metric_names_a_lifecycle()
    {
        await _http.PostAsync("charger/events", "[{'subject':'secret-id','type':'plugIn'},{'subject':'secret-id','type':'authorize'}]");
        await _http.GetAsync("charger/lifecycles/secret-id");

        var metrics = (await _http.GetAsync("/metrics")).Text;

        Assert.All(["lifecycle_entries_total{", "outcome=\"transitioned\"", "lifecycle_commit_duration_seconds_bucket", "lifecycle_commit_batch_size_sum", "route=\"unrouted\""], text => Assert.Contains(text, metrics));
        Assert.DoesNotContain("secret-id", metrics);
        Assert.NotNull((await _http.GetAsync("/openapi/v1.json")).Json["paths"]["/v1/machines/{machine}/events"]["post"]["requestBody"]);
    }

    [Theory]
    [InlineData("Host: example.com")]
    [InlineData("Origin: http://example.com")]
    [InlineData("Origin: http://127.0.0.1:1")]
    [InlineData("Origin: null")]
    public async Task With_no_key_a_foreign_host_or_origin_is_refused(string header)
    {
        (await _http.PostAsync("charger/events", "{'subject':'never','type':'plugIn'}", header)).Is(403, "forbidden", header.Split(':')[0]);
        (await _http.GetAsync("/metrics", header)).Is(403, "forbidden");
        Assert.Equal(200, (await _http.GetAsync("charger/counts", $"Origin: {_http.Url}")).Status);
    }
}
