namespace Lifecycle.Tests;

/// <summary>Deferred events that an override or a migration releases are taken at once, in their order.</summary>
public sealed class RecallTests(ChartSilo silo) : IClassFixture<ChartSilo>
{
    private const string Chart = """
        { 'id': 'm', 'initial': 'busy', 'context': { 'seen': [] },
          'setup': { 'actions': {
            'note': { 'assign': { 'seen': '[...context.seen, event.data]' } },
            'crash': { 'assign': { 'seen': 'event.data.no.such' } },
            'refuse': { 'reject': 'Never.' } } },
          'states': {
            'busy': { 'defer': ['set', 'late', 'open', 'bad', 'no', 'stray'] },
            'ready': { 'defer': ['late'], 'on': {
              'set': { 'actions': ['note', 'tell'] }, 'open': 'open',
              'bad': { 'actions': 'crash' }, 'no': { 'actions': 'refuse' } } },
            'open': { 'on': { 'set': { 'actions': 'note' }, 'late': { 'actions': 'note' } } } } }
        """;

    private static readonly ModeOverride ToReady = new(OneLifecycle.Id, ["ready"], "Seen to.");

    [Fact]
    public async Task After_an_override_the_old_event_comes_before_the_new()
    {
        var fleet = await DeferringAsync("set 1");

        await fleet.OverrideAsync(ToReady);
        await fleet.TellAsync("set 2");

        Assert.Equal("[1,2]", await SeenAsync(fleet));
        await fleet.AssertReplaysAsync(Chart);
    }

    [Fact]
    public async Task After_a_migration_the_old_event_comes_before_the_new()
    {
        var fleet = await DeferringAsync("set 1");

        await fleet.DeployAsync(Doors.Of(Chart), Doors.Mapping(("busy", "ready")));
        await fleet.TellAsync("set 2");

        Assert.Equal("[1,2]", await SeenAsync(fleet));
        await fleet.AssertVerifiesAsync();
    }

    [Fact]
    public async Task An_override_releases_it_in_an_entry_of_its_own_with_no_further_event()
    {
        var fleet = await DeferringAsync("set 1");

        var answer = await fleet.OverrideAsync(ToReady);

        var last = (await fleet.EntriesAsync())[^1];
        Assert.Equal(answer.Version + 1, last.Version);
        Assert.Equal(Cause.Recall, last.Cause);
        Assert.Equal("tell", Assert.Single(last.Commands).Name);
        Assert.Empty((await fleet.ReadAsync(OneLifecycle.Id)).Deadlines);
    }

    [Fact]
    public async Task The_sweep_releases_it_when_its_own_state_comes_to_handle_it()
    {
        var fleet = await DeferringAsync("set 1");

        var handling = Chart.Replace("'busy': {", "'busy': { 'on': { 'set': { 'actions': 'note' } },");
        await fleet.DeployAsync(Doors.Of(handling));

        await Wait.UntilAsync(async () => (await fleet.ReadAsync(OneLifecycle.Id)).MachineVersion == 2);
        Assert.Equal("[1]", await SeenAsync(fleet));
    }

    [Fact]
    public async Task One_that_is_still_deferred_keeps_its_place_until_another_releases_it()
    {
        var fleet = await DeferringAsync("late 1", "set 2", "late 3", "open", "late 4", "set 5");

        await fleet.OverrideAsync(ToReady);

        Assert.Equal("[2,1,3,4,5]", await SeenAsync(fleet));
        await fleet.AssertReplaysAsync(Chart);
    }

    [Fact]
    public async Task One_that_fails_or_is_not_taken_is_journalled_and_holds_up_no_other()
    {
        var fleet = await DeferringAsync("set 1", "bad", "no", "stray", "set 2");

        var answer = await fleet.OverrideAsync(ToReady);
        await fleet.TellAsync("set 3");

        var recalls = (await fleet.EntriesAsync()).Where(entry => entry.Cause == Cause.Recall);
        Assert.Equal(
            [Outcome.Stayed, Outcome.Failed, Outcome.Rejected, Outcome.Ignored, Outcome.Stayed],
            recalls.Select(entry => entry.Outcome));
        Assert.Equal("[1,2,3]", await SeenAsync(fleet));
        Assert.Null((await fleet.RetryFailureAsync(OneLifecycle.Id, answer.Version + 2)).Refusal);
        await fleet.AssertReplaysAsync(Chart);
    }

    [Fact]
    public async Task More_than_one_commit_holds_all_come_before_a_new_event()
    {
        var padded = Enumerable.Range(0, 40).Select(n => $"{n} {new string('x', 500)}").ToArray();
        var fleet = await DeferringAsync([.. padded.Select(text => $"set '{text}'")]);

        await fleet.OverrideAsync(ToReady);
        await fleet.TellAsync("set 'new'");

        Assert.Equal($"{JsonData.From(padded.Append("new").ToArray())}", await SeenAsync(fleet));
        await fleet.AssertReplaysAsync(Chart);
    }

    [Fact]
    public async Task A_grace_period_lets_no_event_overtake_a_recall_that_a_stop_cut_short()
    {
        var grace = TimeSpan.FromHours(1);
        await using var rig = new Rig { Machines = l => l.AddMachine("m", Doors.Of(Chart)).WithGracePeriod(grace) };
        await rig.StartAsync();
        var padded = Enumerable.Range(0, 40).Select(n => $"{n} {new string('x', 500)}").ToArray();
        await rig.Client.Fleet("m").TellAsync([.. padded.Select(text => $"set '{text}'")]);
        var writes = 0;
        rig.Storage.BeforeWrite = (_, key) =>
            key == "m:x" && ++writes > 1 ? throw new IOException("The store is down.") : Task.CompletedTask;

        await rig.Client.Fleet("m").OverrideAsync(ToReady);
        await rig.RestartAsync(TimeSpan.FromDays(1));
        await rig.Client.Fleet("m").TellAsync("set 'new'");

        Assert.Equal($"{JsonData.From(padded.Append("new").ToArray())}", await SeenAsync(rig.Client.Fleet("m")));
    }

    private static async Task<string> SeenAsync(Fleet fleet) =>
        (await fleet.ReadAsync(OneLifecycle.Id)).Context.ToElement().GetProperty("seen").GetRawText();

    private async Task<Fleet> DeferringAsync(params string[] events)
    {
        var fleet = await silo.DeployAsync(Chart);
        await fleet.TellAsync(events);
        return fleet;
    }
}
