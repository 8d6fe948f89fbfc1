using Lifecycle.Charts;
using Lifecycle.Silo;

namespace Lifecycle.Tests;

/// <summary>A worker elsewhere answers by a token, which is good for its own job and no other.</summary>
public sealed class ActivityTokenTests(ChartSilo silo) : IClassFixture<ChartSilo>
{
    private const string Job = """
        { 'id': 'm', 'initial': 'idle', 'states': {
          'idle': { 'on': { 'go': 'busy' } },
          'busy': { 'invoke': { 'id': 'job', 'src': 'work', 'onDone': 'idle', 'onError': 'broken' } },
          'broken': {} } }
        """;

    private const string PlainToken = "xstate.done.actor.job#1";

    [Theory]
    [InlineData("done", "idle", "idle")]
    [InlineData("error", "idle", "broken")]
    [InlineData("done", "busy", "idle")]
    public async Task A_result_from_before_an_erase_does_not_end_the_new_job(string kind, string initial, string end)
    {
        var chart = Job.Replace("'initial': 'idle'", $"'initial': '{initial}'");
        var fleet = await silo.DeployAsync(chart);
        var old = await StartAsync(fleet, kind);
        await fleet.EraseAsync(OneLifecycle.Id);
        var own = await StartAsync(fleet, kind);

        var stale = await fleet.TellAsync(old);

        Assert.Equal(Outcome.Ignored, stale.Outcome);
        Assert.Equal([end], (await fleet.TellAsync(own)).States);
        await fleet.AssertReplaysAsync(chart);
    }

    [Fact]
    public async Task A_result_does_not_revive_an_erased_id()
    {
        var fleet = await silo.DeployAsync(Job);
        var old = await StartAsync(fleet);
        await fleet.EraseAsync(OneLifecycle.Id);

        var stale = await fleet.TellAsync(old);

        Assert.Null(await fleet.ReadAsync(OneLifecycle.Id));
        Assert.Equal(Outcome.Ignored, stale.Outcome);
        Assert.Contains("erased", stale.Reason);
    }

    [Fact]
    public async Task A_built_charts_result_from_before_an_erase_is_dropped()
    {
        var chart = Chart.Build("m", m => m.State("busy", s => s.Activity("work", r => r.To("idle"))).State("idle"));
        await using var rig = await new Rig { Machines = l => l.AddMachine("m", chart) }.StartAsync();
        var fleet = rig.Client.Fleet("m");
        var old = await StartAsync(fleet);
        await fleet.EraseAsync(OneLifecycle.Id);
        var own = await StartAsync(fleet);

        Assert.Equal(["busy"], (await fleet.TellAsync(old)).States);
        Assert.Equal(["idle"], (await fleet.TellAsync(own)).States);
        Assert.Null((await fleet.VerifyAsync(chart)).Mismatch);
    }

    [Fact]
    public async Task A_token_that_just_fitted_the_limit_on_types_still_does()
    {
        var fleet = await silo.DeployAsync(Job.Replace("'job'", $"'{new string('j', 235)}'"));

        var token = await StartAsync(fleet, "error");

        Assert.Equal(["broken"], (await fleet.TellAsync(token)).States);
        await fleet.AssertVerifiesAsync();
    }

    [Fact]
    public async Task An_event_file_names_a_result_by_its_visit_and_leaves_a_token_that_works_live()
    {
        using var store = new TempFolder();
        var time = DateTimeOffset.UtcNow.AddDays(-1);
        string[] rows = ["go", PlainToken, "go", "xstate.done.actor.job@0a1b2c3d#2", "go"];
        await using (var importing = await EmbeddedSilo.StartAsync(store.Path, SiloRole.Import, AddJob))
        {
            var events = rows.Select(type => new LifecycleEvent(OneLifecycle.Id, type) { Time = time });
            await importing.Client.Fleet("m").ImportAsync(events.ToAsyncEnumerable(), time);
        }

        await using var live = await EmbeddedSilo.StartAsync(store.Path, SiloRole.Live, AddJob);
        var fleet = live.Client.Fleet("m");
        var token = await LastTokenAsync(fleet, "done");

        Assert.Equal("xstate.done.actor.job#3", token);
        Assert.Equal(["idle"], (await fleet.TellAsync(token)).States);
        await fleet.AssertReplaysAsync(Job);

        static void AddJob(LifecyclesBuilder lifecycles) => lifecycles.AddMachine("m", Doors.Of(Job));
    }

    private static async Task<string> StartAsync(Fleet fleet, string kind = "done")
    {
        await fleet.TellAsync("go");
        return await LastTokenAsync(fleet, kind);
    }

    private static async Task<string> LastTokenAsync(Fleet fleet, string kind)
    {
        var commands = (await fleet.EntriesAsync()).SelectMany(entry => entry.Commands);
        return commands.Last(command => command.Name == "work.start").Data.ToElement().GetProperty(kind).GetString();
    }
}
