using Lifecycle.Charts;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Tests;

/// <summary>Whatever would hold a lifecycle at its migration is said first by the dry run and the deploy.</summary>
public sealed class HeldAtMigrationTests(ChartSilo silo) : IClassFixture<ChartSilo>
{
    [Theory]
    [InlineData("event.data.ms")]
    [InlineData("context.job.ms")]
    [InlineData("context.ms - 1e15")]
    public async Task A_new_delay_that_cannot_be_worked_out_strands_those_in_its_state(string delay)
    {
        var fleet = await silo.DeployAsync(Of());
        await fleet.TellAsync("go");
        await fleet.SendAsync(new("elsewhere", "poke"));

        var report = await AssertStrandsOneAsync(fleet, Of("'wait': 'a'", delay));

        Assert.Contains("the delay \"wait\" of state \"b\" cannot be worked out", report.Reason);
        Assert.False(MachineVersions.NeedsMapping(report.Reason));
    }

    [Fact]
    public async Task A_delay_from_the_context_strands_only_those_whose_context_lacks_it()
    {
        var fleet = await silo.DeployAsync(Of());
        await fleet.TellAsync("go");
        await fleet.SendAsync(new("has it", "go", JsonData.From(new { job = new { ms = 60_000 } })));

        await AssertStrandsOneAsync(fleet, Of("'wait': 'a'", "context.job.ms"));
    }

    [Fact]
    public async Task A_new_delay_with_a_fallback_strands_nobody()
    {
        var fleet = await silo.DeployAsync(Of());
        await fleet.TellAsync("go");

        var report = await fleet.DeployAsync(Doors.Of(Of("'wait': 'a'", "event.data.ms ?? 60000")));
        await fleet.TellAsync("poke");

        Assert.True(report.Deployed);
        Assert.Single((await fleet.ReadAsync(OneLifecycle.Id)).Deadlines);
    }

    [Fact]
    public async Task A_delay_that_has_fired_and_must_be_set_anew_is_tried()
    {
        var fleet = await silo.DeployAsync(Of("'wait': { 'actions': 'warn' }", "event.data.ms"));
        await fleet.TellAsync("go { 'ms': 0 }", "poke");

        await AssertStrandsOneAsync(fleet, Of("'wait': 'a'", "event.data.ms"));
    }

    [Fact]
    public async Task A_context_that_would_grow_past_the_limit_strands_its_lifecycle()
    {
        var text = new string('x', 40_000);
        var fleet = await silo.DeployAsync(Of());
        await fleet.TellAsync($"go {{ 'job': '{text}' }}");
        await fleet.SendAsync(new("small", "go"));

        var report = await AssertStrandsOneAsync(fleet, Of().Replace("'ms': 1", $"'ms': 1, 'more': '{text}'"));

        Assert.Contains("MaxDataBytes", report.Reason);
    }

    [Fact]
    public async Task More_deadlines_than_the_silo_allows_strand_their_lifecycle()
    {
        await using var rig = new Rig { Machines = _ => { }, Options = options => options.Limits.MaxDeadlines = 1 };
        await rig.StartAsync();
        var fleet = rig.Client.Fleet("m");
        await fleet.DeployAsync(Doors.Of(Of()));
        await fleet.TellAsync("go");

        var report = await AssertStrandsOneAsync(fleet, Of("'1h': { 'actions': 'warn' }, '2h': 'a'"));

        Assert.Contains("MaxDeadlines", report.Reason);
    }

    [Fact]
    public async Task A_dry_run_of_a_built_chart_tries_its_new_delay_on_each_context()
    {
        static Chart<int> Built(Action<StateBuilder<int>> more) => Chart.Build("m", 0, m => m.State("a", more));
        await using var rig = await new Rig { Machines = l => l.AddMachine("m", Built(_ => { })) }.StartAsync();
        var fleet = rig.Client.Fleet("m");
        await fleet.TellAsync("poke");

        var second = Built(a => a
            .State("x")
            .State("y", y => y.After("share", n => TimeSpan.FromHours(24 / n), r => r.To("x"))))
            .AsVersion(2, new Dictionary<string, string> { ["a"] = "a.y" });

        Assert.Contains("the delay \"share\"", (await fleet.DryRunAsync(second)).Reason);
    }

    [Fact]
    public void A_renamed_state_is_checked_without_reading_records()
    {
        var versions = MachineVersions.None;
        foreach (var chart in (Chart[])[Doors.Of(Doors.Second), Doors.Of(Doors.Third)])
        {
            var stored = versions.Describe("door", chart, versions.Last is null ? null : [new("ajar", "wide")]);
            versions = versions.Then(stored, BoundMachine.Of(chart));
        }

        Assert.True(versions.StatesSuffice());
    }

    private static string Of(string after = "", string delay = "1h") => $$"""
        { 'id': 'm', 'initial': 'a', 'context': { 'job': null, 'ms': 1 },
          'setup': { 'delays': { 'wait': '{{delay}}' },
                     'actions': { 'keep': { 'assign': { 'job': 'event.data.job' } } } },
          'states': { 'a': { 'on': { 'go': { 'target': 'b', 'actions': 'keep' } } },
                      'b': { 'after': { {{after}} } } } }
        """;

    private static async Task<DeployReport> AssertStrandsOneAsync(Fleet fleet, string chart)
    {
        // Only after its first sweep is a fleet's index asked in place of its records.
        await Wait.UntilAsync(async () => (await fleet.DescribeAsync()).Swept is null);

        var tried = await fleet.DryRunAsync(Doors.Of(chart));
        var deployed = await fleet.DeployAsync(Doors.Of(chart));

        Assert.Equal(1, tried.Stranded);
        Assert.Equal(new Dictionary<string, long> { ["b"] = 1 }, deployed.StrandedByState);
        Assert.False(deployed.Deployed);
        Assert.Null((await fleet.TellAsync("poke")).Refusal);
        return deployed;
    }
}
