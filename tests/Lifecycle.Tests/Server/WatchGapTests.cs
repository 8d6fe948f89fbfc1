using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

/// <summary>A watch of one lifecycle says where entries are missing, over HTTP and in the tool.</summary>
public class WatchGapTests(KeylessApi api) : IClassFixture<KeylessApi>
{
    private readonly Http _http = api.Http;

    /// <summary>A rig whose lifecycle "a" has 201 entries, of which retention has dropped the first.</summary>
    internal static async Task<Rig> CutRigAsync()
    {
        var rig = new Rig { Machines = l => l.AddMachine<Oven>("oven").WithRetention(TimeSpan.FromDays(1)) };
        await rig.StartAsync();
        for (var round = 0; round < 10; round++)
        {
            await rig["a"].SendBatchAsync(Enumerable.Repeat(new OvenEvent.Stir(), 20));
        }

        await rig.RestartAsync(TimeSpan.FromDays(2));
        await Wait.UntilAsync(async () => (await rig.RecordAsync("a")).Cut.Segment > 0);
        return rig;
    }

    internal static async Task GrowToAsync(Rig rig, string id, int version) =>
        await rig[id].SendBatchAsync(Enumerable.Repeat(new OvenEvent.Stir(), version - 1));

    [Theory]
    [InlineData(2)]
    [InlineData(4)]
    [InlineData(7)]
    public async Task Resumed_across_an_erasure_it_gives_a_gap_and_the_new_journal_however_long_that_is(int length)
    {
        var id = $"resumed-{length}";
        await GrowToAsync(api.Rig, id, 4);
        var lastId = (await WatchAsync(_http, $"{id}&after=3", 1))[0].Id;
        await EraseAndGrowToAsync(id, length);

        var events = await WatchAsync(_http, id, 3, $"Last-Event-ID: {lastId}");

        Assert.Equal(["gap erased", "1", "2"], events.Select(e => e.Summary));
    }

    [Fact]
    public async Task The_opening_id_is_enough_to_notice_an_erasure()
    {
        await GrowToAsync(api.Rig, "opening", 3);
        using var first = await _http.OpenAsync("oven/watch?subject=opening");
        var opening = await ServerEvent.ReadAsync(first);
        await EraseAndGrowToAsync("opening", 5);

        var events = await WatchAsync(_http, $"opening&after={opening.Id}", 2);

        Assert.Equal(["gap erased", "1"], events.Select(e => e.Summary));
    }

    [Fact]
    public async Task A_bare_version_past_the_end_gives_a_gap_and_what_there_is()
    {
        await GrowToAsync(api.Rig, "bare", 2);

        var events = await WatchAsync(_http, "bare", 3, "Last-Event-ID: 9");

        Assert.Equal(["gap erased", "1", "2"], events.Select(e => e.Summary));
    }

    [Fact]
    public async Task An_open_watch_is_told_of_an_erasure_and_resuming_from_the_gap_does_not_repeat_it()
    {
        await GrowToAsync(api.Rig, "open", 2);
        using var watch = await _http.OpenAsync("oven/watch?subject=open");

        await api.Rig.Ovens.EraseAsync("open");
        var gap = (await ServerEvent.TakeAsync(watch, 1))[0];
        await GrowToAsync(api.Rig, "open", 2);

        Assert.Equal("gap erased", gap.Summary);
        Assert.Equal("1", (await WatchAsync(_http, "open", 1, $"Last-Event-ID: {gap.Id}"))[0].Summary);
    }

    [Fact]
    public async Task Where_nothing_is_missing_there_is_no_gap()
    {
        await GrowToAsync(api.Rig, "whole", 3);

        var fromStart = await WatchAsync(_http, "whole&after=0", 2);
        var resumed = await WatchAsync(_http, "whole", 1, $"Last-Event-ID: {fromStart[1].Id}");

        Assert.Equal(["1", "2", "3"], fromStart.Concat(resumed).Select(e => e.Summary));
    }

    [Theory]
    [InlineData("-1")]
    [InlineData("3-")]
    [InlineData("3-abc")]
    public async Task A_malformed_position_is_refused(string position) =>
        (await _http.GetAsync($"oven/watch?subject=a&after={position}")).Is(400, "invalid", position);

    [Fact]
    public async Task From_before_retentions_cut_a_watch_and_a_wait_tell_of_the_gap_and_from_the_cut_they_do_not()
    {
        await using var rig = await CutRigAsync();
        await using var host = await ApiHost.StartAsync(rig);
        var first = (await rig.JournalAsync("a"))[0].Version;
        const string WaitForBake = "oven/lifecycles/a/wait?event=Bake&timeout=0s";

        foreach (var after in new[] { 0, first - 2 })
        {
            var events = await WatchAsync(host.Http, $"a&after={after}", 2);
            Assert.Equal(["gap retention", $"{first}"], events.Select(e => e.Summary));
        }

        Assert.Equal($"{first}", (await WatchAsync(host.Http, $"a&after={first - 1}", 1))[0].Summary);
        Assert.Equal("retention", $"{(await host.Http.GetAsync($"{WaitForBake}&after=1")).Json["gap"]}");
        Assert.Null((await host.Http.GetAsync($"{WaitForBake}&after={first - 1}")).Json["gap"]);
    }

    [Fact]
    public async Task A_wait_after_a_version_of_an_erased_journal_looks_at_the_new_one()
    {
        await GrowToAsync(api.Rig, "waited", 2);

        var answer = (await _http.GetAsync("oven/lifecycles/waited/wait?event=Stir&after=9&timeout=0s")).Json;

        Assert.True((bool)answer["matched"]);
        Assert.Equal("erased", $"{answer["gap"]}");
    }

    [Fact]
    public async Task A_wait_after_a_position_notices_an_erasure_though_the_new_journal_is_longer()
    {
        const string WaitForStir = "oven/lifecycles/regrown/wait?event=Stir&timeout=0s";
        await GrowToAsync(api.Rig, "regrown", 3);
        var position = (await _http.GetAsync(WaitForStir)).Json["position"];
        await EraseAndGrowToAsync("regrown", 5);

        var answer = (await _http.GetAsync($"{WaitForStir}&after={position}")).Json;

        Assert.Equal("erased", $"{answer["gap"]}");
        Assert.Equal(2, (int)answer["version"]);
    }

    [Fact]
    public async Task A_journal_is_read_from_a_watchs_id_until_it_is_erased()
    {
        await GrowToAsync(api.Rig, "paged", 3);
        var path = $"oven/lifecycles/paged/journal?after={(await WatchAsync(_http, "paged&after=1", 1))[0].Id}";

        var page = (await _http.GetAsync(path)).Json;
        await EraseAndGrowToAsync("paged", 5);

        Assert.Equal([3], page["items"].AsArray().Select(entry => (int)entry["version"]));
        (await _http.GetAsync(path)).Is(404, "not_found", "was erased");
    }

    [Fact]
    public async Task A_watch_goes_on_from_the_position_of_a_read()
    {
        await GrowToAsync(api.Rig, "read", 2);
        var position = (await _http.GetAsync("oven/lifecycles/read")).Json["position"];
        await GrowToAsync(api.Rig, "read", 2);

        Assert.Equal("3", (await WatchAsync(_http, $"read&after={position}", 1))[0].Summary);
    }

    [Fact]
    public async Task The_tool_resumes_from_a_position_that_it_printed_and_tells_of_the_gap()
    {
        await GrowToAsync(api.Rig, "tool", 2);
        var before = await WatchWithToolAsync("1", until: "\"version\":2");
        await EraseAndGrowToAsync("tool", 3);

        var after = await WatchWithToolAsync($"{JsonNode.Parse(before.Output)["position"]}", until: "\"version\":3");

        Assert.Equal([1, 2, 3], after.Output.Trim().Split('\n').Select(line => (int)JsonNode.Parse(line)["version"]));
        Assert.Contains("the lifecycle was erased", after.Error);
    }

    private static async Task<List<ServerEvent>> WatchAsync(
        Http http, string subject, int count, params string[] headers)
    {
        using var watch = await http.OpenAsync($"oven/watch?subject={subject}", headers);
        return await ServerEvent.TakeAsync(watch, count);
    }

    private async Task EraseAndGrowToAsync(string id, int version)
    {
        await api.Rig.Ovens.EraseAsync(id);
        await GrowToAsync(api.Rig, id, version);
    }

    private async Task<Exit> WatchWithToolAsync(string after, string until)
    {
        using var tool = Child.Tool("watch", "oven", "tool", "--after", after, "--json", "--server", _http.Url);
        await tool.PrintsAsync(until);
        await Wait.UntilAsync(() => tool.Output.EndsWith('\n'));
        tool.Kill();
        return await tool.ExitAsync();
    }
}
