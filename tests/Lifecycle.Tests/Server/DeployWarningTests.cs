using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

/// <summary>What a deploy would hold or forget is told over HTTP and by the tool, with and without a dry run.</summary>
public class DeployWarningTests(KeylessApi api) : IClassFixture<KeylessApi>
{
    private const string Loss = "The history \"on.hist\" forgets \"on.charging\"";
    private const string Delay = "the delay \"wait\" of state \"off\" cannot be worked out";

    private const string First = """
        { 'initial': 'on', 'setup': { 'delays': { 'wait': 'event.data.ms' } }, 'states': {
          'on': { 'initial': 'charging', 'on': { 'off': 'off' },
                  'states': { 'charging': {}, 'hist': { 'type': 'history' } } },
          'off': { 'after': {}, 'on': { 'back': 'on.hist' } } } }
        """;

    private static readonly string Forgetting = First.Replace("charging", "other");
    private static readonly string Holding = First.Replace("'after': {}", "'after': { 'wait': 'on' }");

    private readonly Http _http = api.Http;

    [Theory]
    [InlineData("tried-loss", "?dryRun=true")]
    [InlineData("real-loss", "")]
    public async Task The_answer_counts_lost_history_and_says_what_is_lost(string machine, string query)
    {
        await LeaveOneOffAsync(machine);

        var report = (await _http.SendAsync("PUT", machine + query, Forgetting)).Json;

        Assert.Equal(1, (int?)report["lostHistory"]);
        Assert.StartsWith(Loss, $"{Assert.Single(report["lostHistoryReasons"].AsArray())}");
    }

    [Theory]
    [InlineData("tried-hold", "?dryRun=true", 200)]
    [InlineData("real-hold", "", 409)]
    public async Task The_answer_counts_those_whom_a_new_delay_would_hold(string machine, string query, int status)
    {
        await LeaveOneOffAsync(machine);

        var answer = await _http.SendAsync("PUT", machine + query, Holding);

        var report = JsonNode.Parse(answer.Text);
        Assert.Equal(status, answer.Status);
        Assert.Equal(1, (int)report["stranded"]);
        Assert.Contains(Delay, $"{report["reason"]}");
    }

    [Theory]
    [InlineData("printed-trial", "would", "--dry-run")]
    [InlineData("printed-loss", "will")]
    public async Task The_tool_prints_lost_history_and_succeeds(string machine, string verb, params string[] flags)
    {
        var exit = await DeployWithToolAsync(machine, Forgetting, flags);

        Assert.Equal(0, exit.Code);
        Assert.Contains($"1 lifecycle {verb} lose history.\n  {Loss}", exit.Output);
    }

    [Fact]
    public async Task The_tool_names_the_delay_that_would_hold_a_lifecycle_and_advises_no_mapping()
    {
        var exit = await DeployWithToolAsync("printed-hold", Holding, ["--dry-run"]);

        Assert.Equal(1, exit.Code);
        Assert.Contains(Delay, exit.Output);
        Assert.DoesNotContain("--migrate", exit.Output);
    }

    private async Task LeaveOneOffAsync(string machine)
    {
        Assert.Equal(200, (await _http.SendAsync("PUT", machine, First)).Status);
        Assert.Equal(200, (await _http.PostAsync($"{machine}/events", "{'subject':'a','type':'off'}")).Status);
    }

    private async Task<Exit> DeployWithToolAsync(string machine, string chart, string[] flags)
    {
        await LeaveOneOffAsync(machine);
        using var folder = new TempFolder();
        var file = folder.Write($"{machine}.json", Player.Json(chart));
        return await Child.RunToolAsync(["deploy", file, "--server", _http.Url, .. flags]);
    }
}
