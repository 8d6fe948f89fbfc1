namespace Lifecycle.Tests;

/// <summary>What becomes of a pending deadline when a deploy changes the delays or the events around it.</summary>
public sealed class PendingDelayTests(ChartSilo silo) : IClassFixture<ChartSilo>
{
    private const string Reminding = """
        { 'initial': 'a', 'states': { 'a': { 'on': {
          'ask': { 'actions': { 'raise': 'remind', 'delay': '1h' } }, 'remind': { 'actions': 'mail' } } } } }
        """;

    [Theory]
    [InlineData("2h", "4h")]
    [InlineData("30m", "1h")]
    [InlineData("2h", "1h")]
    public async Task One_does_not_become_another_by_taking_its_delay(string warn, string cutOff)
    {
        var fleet = await silo.DeployAsync(Dunning(warn: "1h", cutOff: "2h"));
        await fleet.TellAsync("open");
        var before = (await fleet.ReadAsync(OneLifecycle.Id)).Deadlines;

        await fleet.DeployAsync(Doors.Of(Dunning(warn, cutOff)));
        await fleet.TellAsync("open");

        var after = (await fleet.ReadAsync(OneLifecycle.Id)).Deadlines;
        Assert.Equal(before.Select(deadline => deadline.Due), after.Select(deadline => deadline.Due));
        Assert.Equal([$"xstate.after.{warn}.m.a", $"xstate.after.{cutOff}.m.a"], after.Select(deadline => deadline.Name));
    }

    [Fact]
    public async Task A_raise_whose_event_has_no_rule_any_more_is_reported()
    {
        var fleet = await silo.DeployAsync(Reminding);
        await fleet.TellAsync("ask");

        var renamed = await fleet.DryRunAsync(Doors.Of(Reminding.Replace("remind", "nudge")));
        var otherwiseChanged = await fleet.DryRunAsync(Doors.Of(Reminding.Replace("ask", "request")));

        Assert.Equal(1, renamed.UnfitDeadlines);
        Assert.Contains("no rule for \"remind\"", Assert.Single(renamed.UnfitReasons));
        Assert.Equal(0, otherwiseChanged.UnfitDeadlines);
    }

    private static string Dunning(string warn, string cutOff) => $$"""
        { 'id': 'm', 'initial': 'a', 'states': { 'a': { 'on': { 'open': {} },
          'after': { '{{warn}}': { 'actions': 'warn' }, '{{cutOff}}': { 'actions': 'cutOff' } } } } }
        """;
}
