using Lifecycle.Charts;

namespace Lifecycle.Tests;

/// <summary>A lifecycle leaves a parent, the chart changes, and the lifecycle returns by a history state.</summary>
public sealed class HistoryMigrationTests(ChartSilo silo) : IClassFixture<ChartSilo>
{
    private const string Flat = "'charging': {}";
    private const string Nested = "'charging': { 'initial': 'check', 'states': { 'check': {}, 'normal': {} } }";
    private const string Shallow = "'hist': { 'type': 'history' }";
    private const string Deep = "'hist': { 'type': 'history', 'history': 'deep' }";

    private const string Regions = """
        'charging': { 'type': 'parallel', 'states': {
          'a': { 'initial': 'a1', 'states': { 'a1': {}, 'a2': {} } },
          'b': { 'initial': 'b1', 'states': { 'b1': {}, 'b2': {} } } } }
        """;

    private const string InBothRegions = "['charging.a.a2', 'charging.b.b2']";

    public static TheoryData<string, string, string, string> Kept => new()
    {
        // A leaf becomes a parent.
        { Of(Flat, Shallow), Of(Nested, Shallow), "on.charging=on.charging.normal", "on.charging.normal" },
        { Of(Flat, Deep), Of(Nested, Deep), "on.charging=on.charging.normal", "on.charging.normal" },
        { Of(Flat, Shallow), Of(Nested, Shallow), "on.charging=on.charging", "on.charging.check" },
        {
            Of(Flat, Shallow), Of(Regions, Shallow),
            "on.charging=on.charging.b.b2", "on.charging.a.a1 on.charging.b.b2"
        },

        // That mapping is left in the file when the state has long been a parent.
        {
            Of(Nested, Shallow), Of($"{Nested}, 'more': {{}}", Shallow),
            "on.charging=on.charging.normal", "on.charging.check"
        },

        // A state gets a new parent, or loses its old one.
        {
            Of(Flat, Shallow), Of("'busy': { 'initial': 'a', 'states': { 'a': {}, 'b': {} } }", Shallow, "'busy'"),
            "on.charging=on.busy.b", "on.busy.b"
        },
        {
            Of(Nested, Shallow), Of("'check': {}, 'normal': {}", Shallow, "'check'"),
            "on.charging.check=on.check on.charging.normal=on.normal", "on.check"
        },

        // The history state changes its kind or its name, or its parent is renamed by the leaves alone.
        { Of(Nested, Deep, "'charging.normal'"), Of(Nested, Shallow), "", "on.charging.check" },
        { Of(Flat, Shallow), Of(Flat, Deep), "", "on.charging" },
        { Of(Flat, Shallow), Of(Flat, Shallow).Replace("hist'", "last'"), "", "on.charging" },
        {
            Of(Flat, Shallow), Of(Flat, Shallow, parent: "up"),
            "on.idle=up.idle on.charging=up.charging", "up.charging"
        },
        {
            Of(Flat, Shallow), Of(Nested, Shallow, parent: "up"),
            "on=up on.charging=up.charging.normal", "up.charging.normal"
        },
    };

    public static TheoryData<string, string, string, string, string> Lost => new()
    {
        { Of(Flat, Shallow), Of("'other': {}", Shallow, "'other'"), "", "on.idle", "on.charging" },
        { Of(Flat, Deep), Of("'other': {}", Deep, "'other'"), "on.charging=off", "on.idle", "on.charging" },
        { Of(Flat, Shallow), Of(Flat, "'other': {}").Replace("on.hist", "on"), "", "on.idle", "on.charging" },

        // One region's state is gone, or now excludes the other's. The rest is kept.
        {
            Of(Regions, Deep, InBothRegions), Of(Regions.Replace("b2", "b3"), Deep), "",
            "on.charging.a.a2 on.charging.b.b1", "on.charging.b.b2"
        },
        {
            Of(Regions, Deep, InBothRegions), Of(Regions.Replace("'type': 'parallel'", "'initial': 'b'"), Deep), "",
            "on.charging.a.a2", "on.charging.b.b2"
        },
    };

    [Theory]
    [MemberData(nameof(Kept))]
    public async Task History_follows_the_mappings(string before, string after, string mappings, string returnsTo)
    {
        var fleet = await LeftAsync(before);

        var report = await fleet.DeployAsync(Doors.Of(after), OptionsOf(mappings));
        var back = await fleet.TellAsync("back");

        Assert.Equal(returnsTo.Split(' '), back.States);
        Assert.Equal(0, report.LostHistory);
        Assert.Null((await MigrationAsync(fleet)).Reason);
        await fleet.AssertVerifiesAsync();
    }

    [Theory]
    [MemberData(nameof(Lost))]
    public async Task History_that_is_lost_is_reported_by_the_dry_run_the_deploy_and_the_migration(
        string before, string after, string mappings, string returnsTo, string forgotten)
    {
        var fleet = await LeftAsync(before);
        await fleet.SendAsync(new("never left", "plug"));
        var loss = $"The history \"on.hist\" forgets \"{forgotten}\"";

        var tried = await fleet.DryRunAsync(Doors.Of(after), OptionsOf(mappings));
        await fleet.EraseAsync("never left");
        var deployed = await fleet.DeployAsync(Doors.Of(after), OptionsOf(mappings));
        var back = await fleet.TellAsync("back");

        Assert.Equal(1, tried.LostHistory);
        Assert.StartsWith(loss, Assert.Single(tried.LostHistoryReasons));
        Assert.Equal(tried.LostHistoryReasons, deployed.LostHistoryReasons);
        Assert.StartsWith(loss, (await MigrationAsync(fleet)).Reason);
        Assert.Equal(returnsTo.Split(' '), back.States);
    }

    [Fact]
    public async Task A_state_below_a_shallow_historys_children_outlives_the_next_deploy()
    {
        var fleet = await LeftAsync(Of(Flat, Shallow));

        await fleet.DeployAsync(Doors.Of(Of(Nested, Shallow)), OptionsOf("on.charging=on.charging.normal"));
        await fleet.DeployAsync(Doors.Of(Of(Nested, Shallow, parent: "up")), OptionsOf("on=up"));

        Assert.Equal(["up.charging.normal"], (await fleet.TellAsync("back")).States);
    }

    [Fact]
    public async Task Of_two_histories_that_become_one_the_loser_is_reported()
    {
        const string Two = """
            { 'initial': 'a', 'states': {
              'a': { 'initial': 'p', 'on': { 'next': 'b' }, 'states': { 'p': {}, 'hist': { 'type': 'history' } } },
              'b': { 'initial': 'q', 'on': { 'next': 'c' }, 'states': { 'q': {}, 'hist': { 'type': 'history' } } },
              'c': {} } }
            """;
        const string One = """
            { 'initial': 'a', 'states': {
              'a': { 'initial': 'p', 'states': { 'p': {}, 'q': {}, 'hist': { 'type': 'history' } } }, 'c': {} } }
            """;
        var fleet = await silo.DeployAsync(Two);
        await fleet.TellAsync("next", "next");

        var report = await fleet.DeployAsync(Doors.Of(One), OptionsOf("b=a"));

        Assert.StartsWith("The history \"b.hist\" forgets \"b.q\"", Assert.Single(report.LostHistoryReasons));
    }

    [Fact]
    public async Task Scxml_history_follows_a_leaf_that_gets_children_under_a_renamed_parent()
    {
        static Chart Scxml(string parent, string children) => Chart.Parse(
            $"""
            <scxml xmlns="http://www.w3.org/2005/07/scxml">
              <state id="{parent}">
                <transition event="off" target="off"/>
                <history id="{parent}-history"><transition target="idle"/></history>
                <state id="idle"><transition event="plug" target="charging"/></state>
                <state id="charging">{children}</state>
              </state>
              <state id="off"><transition event="back" target="{parent}-history"/></state>
            </scxml>
            """,
            "m.scxml");
        var fleet = await silo.DeployAsync(Scxml("on", ""));
        await fleet.TellAsync("plug", "off");

        await fleet.DeployAsync(Scxml("up", "<state id='check'/><state id='normal'/>"), OptionsOf("charging=normal"));

        Assert.Equal(["normal"], (await fleet.TellAsync("back")).States);
    }

    [Fact]
    public async Task A_built_charts_history_follows_with_no_old_chart_at_hand()
    {
        static Chart Built(Action<StateBuilder<JsonData>> charging) => Chart.Build("m", m => m
            .State("on", on => on
                .State("idle", idle => idle.On("plug", "charging"))
                .State("charging", charging)
                .History("hist")
                .On("off", "off"))
            .State("off", off => off.On("back", "hist")));
        await using var rig = await new Rig { Machines = l => l.AddMachine("m", Built(_ => { })) }.StartAsync();
        await rig.Client.Fleet("m").TellAsync("plug", "off");

        var second = Built(charging => charging.State("check").State("normal"))
            .AsVersion(2, OptionsOf("on.charging=on.charging.normal").Migrate);
        rig.Machines = l => l.AddMachine("m", second);
        await rig.RestartAsync();

        Assert.Equal(["on.charging.normal"], (await rig.Client.Fleet("m").TellAsync("back")).States);
    }

    private static string Of(string children, string history, string plugged = "'charging'", string parent = "on") =>
        $$"""
        { 'id': 'm', 'initial': '{{parent}}', 'states': {
          '{{parent}}': { 'initial': 'idle', 'on': { 'off': 'off' }, 'states': {
            'idle': { 'on': { 'plug': { 'target': {{plugged}} } } }, {{children}}, {{history}} } },
          'off': { 'on': { 'back': '{{parent}}.hist' } } } }
        """;

    private static DeployOptions OptionsOf(string mappings) => new()
    {
        Migrate = mappings.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(mapping => mapping.Split('='))
            .ToDictionary(pair => pair[0], pair => pair[1]),
    };

    private static async Task<JournalEntry> MigrationAsync(Fleet fleet) =>
        (await fleet.EntriesAsync()).Single(entry => entry.Cause == Cause.Migration);

    private async Task<Fleet> LeftAsync(string chart)
    {
        var fleet = await silo.DeployAsync(chart);
        await fleet.TellAsync("plug", "off");
        return fleet;
    }
}
