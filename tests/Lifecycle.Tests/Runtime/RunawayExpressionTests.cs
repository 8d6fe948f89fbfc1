using System.Text.Json;
using Lifecycle.Charts;

namespace Lifecycle.Tests;

/// <summary>What a silo and a replay make of an event whose expressions use up their budget.</summary>
public sealed class RunawayExpressionTests(ChartSilo silo) : IClassFixture<ChartSilo>
{
    private const string SlowMatches = @"event.data.names.some(s => /^(\w+\s?)*$/.test(s))";
    private const string HugeNumber = "(7n ** 9000000n).toString()";
    private const string Doubled = "Array(40).fill().reduce(a => [a, a], 1)";

    // Together past the memory of a live event, and within a replay's.
    private const string Wasteful = "'x'.repeat(4e6).length > 0";
    private const int WastefulTimes = 20;

    private static readonly JsonData Names =
        JsonData.From(new { names = Enumerable.Repeat(new string('a', 19) + "!", 2_000) });

    [Theory]
    [InlineData(SlowMatches)]
    [InlineData(HugeNumber)]
    [InlineData(Doubled)]
    public async Task The_event_fails_and_the_lifecycle_goes_on(string expression)
    {
        var fleet = await silo.DeployAsync(Emitting(expression));

        var result = await fleet.SendAsync(new(OneLifecycle.Id, "e", Names)).WaitAsync(Wait.Limit);

        Assert.Equal(Outcome.Failed, result.Outcome);
        Assert.Contains("line 1", result.Reason);
        Assert.Equal(["b"], (await fleet.TellAsync("next")).States);
        await fleet.AssertVerifiesAsync();
        Assert.True(await fleet.EraseAsync(OneLifecycle.Id));
    }

    [Fact]
    public async Task A_failure_is_not_replayed_since_a_faster_machine_might_have_got_through()
    {
        var fleet = await silo.DeployAsync(Emitting(Wasteful, WastefulTimes));

        Assert.Equal(Outcome.Failed, (await fleet.TellAsync("e")).Outcome);

        await fleet.AssertVerifiesAsync();
    }

    [Fact]
    public async Task A_replay_may_use_more_than_the_event_could()
    {
        var fleet = await silo.DeployAsync(Emitting("true", WastefulTimes));
        await fleet.TellAsync("e");

        var replay = await fleet.VerifyAsync(Emitting(Wasteful, WastefulTimes));

        Assert.Null(replay.Mismatch);
    }

    [Fact]
    public void So_may_a_replay_in_memory()
    {
        var runner = Emitting("true", WastefulTimes).Run(keepJournal: true);
        runner.Send(new ChartEvent("e"));

        Assert.Null(runner.Journal.Replay(Emitting(Wasteful, WastefulTimes)));
    }

    [Fact]
    public async Task A_dry_run_says_that_an_event_would_run_out()
    {
        var fleet = await silo.DeployAsync(Emitting("true", WastefulTimes));
        await fleet.TellAsync("e");

        var report = await fleet.DryRunAsync(Emitting(Wasteful, WastefulTimes), new() { Sample = null });

        Assert.Contains("failed", JsonSerializer.Serialize(Assert.Single(report.Replay.Examples)));
    }

    private static Chart Emitting(string expression, int times = 1)
    {
        var actions = JsonSerializer.Serialize(Enumerable.Repeat("say", times));
        return Chart.Parse($$"""
            { "setup": { "actions": { "say": { "emit": "say", "data": {{JsonSerializer.Serialize(expression)}} } } },
              "initial": "a", "states": { "a": { "on": { "next": "b", "e": { "actions": {{actions}} } } }, "b": {} } }
            """);
    }
}
