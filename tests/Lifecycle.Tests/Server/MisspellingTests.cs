using System.Text.RegularExpressions;

namespace Lifecycle.Tests;

/// <summary>A misspelt parameter or state is refused, and never read as "nobody" or "everybody".</summary>
public class MisspellingTests(KeylessApi api) : IClassFixture<KeylessApi>
{
    private readonly Http _http = api.Http;

    [Theory]
    [InlineData("charger/lifecycles?state=chargin", "charging")]
    [InlineData("charger/lifecycles?state=Charging&longerThan=1h", "charging")]
    [InlineData("oven/lifecycles?state=idle", "Idle")]
    [InlineData("charger/lifecycles?longer_than=1h", "longerThan")]
    [InlineData("charger/lifecycles?status=charging", "state")]
    [InlineData("charger/watch?subjet=a", "subject")]
    [InlineData("charger/lifecycles/a/journal?limt=1", "limit")]
    [InlineData("charger/lifecycles/a/wait?state=charging&time_out=0s", "timeout")]
    [InlineData("charger/lifecycles/a/wait?notState=chargin", "charging")]
    [InlineData("charger/attention/parkd", "parked")]
    public async Task It_is_refused_with_a_suggestion(string path, string meant) =>
        (await _http.GetAsync(path)).Is(400, "invalid", $"Did you mean \"{meant}\"?");

    [Fact]
    public async Task Every_route_of_the_api_refuses_a_parameter_that_it_does_not_take()
    {
        var paths = (await _http.GetAsync("/openapi/v1.json")).Json["paths"].AsObject();

        foreach (var (path, operations) in paths.Where(path => path.Key.StartsWith("/v1", StringComparison.Ordinal)))
        {
            foreach (var (method, _) in operations.AsObject())
            {
                var answer = await _http.SendAsync(method, Regex.Replace(path, "{.*?}", "1") + "?bogus=1", null);
                answer.Is(400, "invalid", "no parameter \"bogus\"");
            }
        }
    }

    [Fact]
    public async Task A_request_that_is_refused_for_a_parameter_changes_nothing()
    {
        await _http.PostAsync("charger/events", "{'subject':'kept','type':'plugIn'}");

        (await _http.SendAsync("DELETE", "charger/lifecycles/kept?dryRun=true", null)).Is(400, "invalid", "dryRun");

        Assert.Equal(200, (await _http.GetAsync("charger/lifecycles/kept")).Status);
    }

    [Theory]
    [InlineData("charger/lifecycles?state=offline")]
    [InlineData("charger/lifecycles?LONGERTHAN=1h&after=")]
    [InlineData("charger/counts?_=1&access_token=x")]
    [InlineData("/healthz?probe=1")]
    public async Task What_is_no_mistake_is_answered(string path) =>
        Assert.Equal(200, (await _http.GetAsync(path)).Status);

    [Fact]
    public async Task The_client_refuses_to_list_a_misspelt_state()
    {
        var error = await Assert.ThrowsAsync<LifecycleException>(() => api.Rig.Ovens.ListAsync("Bakng"));

        Assert.Equal(RefusalCodes.Invalid, error.Code);
        Assert.Contains("Did you mean \"Baking\"?", error.Message);
    }

    [Fact]
    public async Task A_state_that_the_machine_has_lost_can_be_asked_for_while_lifecycles_are_in_it()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("m") }.StartAsync();
        await rig.Client.Fleet("m").SendAsync(new LifecycleEvent("a", "Stir"));
        rig.Machines = l => l.AddMachine<Pump>("m");
        await rig.RestartAsync();
        var fleet = rig.Client.Fleet("m");

        Assert.Single((await fleet.ListAsync("Idle")).Items);
        Assert.Empty((await fleet.ListAsync("Idle", TimeSpan.FromDays(1))).Items);
    }
}
