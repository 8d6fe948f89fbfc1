using Lifecycle.Charts;
using Lifecycle.Silo;

namespace Lifecycle.Tests;

/// <summary>
/// Charts that release 0.1.0 ran otherwise than XState does. Its tool wrote FirstEditionCharts/lifecycle.db from the
/// simulated events there, with <c>lifecycle run NAME.json NAME.csv --until 2026-01-01T09:00:00Z</c> for each chart.
/// </summary>
public sealed class FirstEditionChartTests : IAsyncDisposable
{
    private static readonly string Files = Places.InRepository("tests/Lifecycle.Tests/Releases/FirstEditionCharts");
    private static readonly DateTimeOffset Written = new(2026, 1, 1, 9, 0, 0, TimeSpan.Zero);

    private readonly Rig _rig = new() { Machines = _ => { } };

    public FirstEditionChartTests()
    {
        File.Copy(Path.Combine(Files, "lifecycle.db"), Path.Combine(_rig.Folder, "lifecycle.db"));
        _rig.Clock.Advance(Written - _rig.Clock.GetUtcNow());
    }

    private Fleet Drops => _rig.Client.Fleet("drops");

    private Fleet Links => _rig.Client.Fleet("link");

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task The_store_verifies_before_and_after_a_silo_has_run_on_it_with_the_same_files()
    {
        await VerifyAsync();
        await StartWithFilesAsync();

        await DropTwiceAsync("waiting");
        await Links.SendAsync(new("beating", "heartbeat"));
        _rig.Clock.Advance(TimeSpan.FromHours(1));
        await Drops.SendAsync(new("waiting", "drop"));
        await Links.SendAsync(new("beating", "heartbeat"));
        await _rig.RestartAsync();

        Assert.Equal([1, 2], (await Drops.DescribeAsync()).Versions);
        Assert.Equal([1, 2], (await Links.DescribeAsync()).Versions);
        await _rig.StopAsync();
        await VerifyAsync();
    }

    [Fact]
    public async Task Pending_deadlines_come_through_the_migration_and_the_mended_rules_hold_from_then_on()
    {
        await StartWithFilesAsync();

        await DropTwiceAsync("waiting");
        await Links.SendAsync(new("waiting", "unknown"));
        await Links.SendAsync(new("beating", "heartbeat"));

        Assert.Equal(2, (await Links.ReadAsync("waiting")).MachineVersion);
        Assert.Equal([540, 600, 600], await SecondsToDeadlinesAsync(Drops, "waiting"));
        Assert.Equal([30], await SecondsToDeadlinesAsync(Links, "waiting"));
        Assert.Equal([60], await SecondsToDeadlinesAsync(Links, "beating"));
    }

    [Fact]
    public async Task A_stored_version_runs_as_it_did_until_its_file_is_deployed_again()
    {
        await _rig.StartAsync();
        await DropTwiceAsync("waiting");
        await Links.SendAsync(new("beating", "heartbeat"));
        Assert.Equal([600], await SecondsToDeadlinesAsync(Drops, "waiting"));
        Assert.Equal([30], await SecondsToDeadlinesAsync(Links, "beating"));

        await Drops.DeployAsync(ChartOf("drops"));
        await Links.DeployAsync(ChartOf("link"));
        await DropTwiceAsync("waiting");
        await Links.SendAsync(new("beating", "heartbeat"));

        Assert.Equal([600, 600, 600], await SecondsToDeadlinesAsync(Drops, "waiting"));
        Assert.Equal([60], await SecondsToDeadlinesAsync(Links, "beating"));
        await _rig.StopAsync();
        await VerifyAsync();
    }

    private static Chart ChartOf(string machine) => Chart.Load(Path.Combine(Files, $"{machine}.json"));

    private static async Task<IEnumerable<double>> SecondsToDeadlinesAsync(Fleet fleet, string id) =>
        (await fleet.ReadAsync(id)).Deadlines.Select(deadline => (deadline.Due - Written).TotalSeconds);

    private Task<Rig> StartWithFilesAsync()
    {
        _rig.Machines = lifecycles =>
        {
            lifecycles.AddMachine("drops", ChartOf("drops"));
            lifecycles.AddMachine("link", ChartOf("link"));
        };
        return _rig.StartAsync();
    }

    private Task<IReadOnlyList<EventResult>> DropTwiceAsync(string id) =>
        Drops.SendBatchAsync([new(id, "drop"), new(id, "drop")]);

    /// <summary>Replays every journal through the stored charts, and again through the files.</summary>
    private async Task VerifyAsync()
    {
        await using var silo = await EmbeddedSilo.StartAsync(_rig.Folder, SiloRole.Read);
        foreach (var machine in new[] { "drops", "link" })
        {
            var fleet = silo.Client.Fleet(machine);
            var stored = await fleet.VerifyAsync();

            Assert.Null(stored.Mismatch);
            Assert.Equal(0, stored.Skipped);
            Assert.InRange(stored.Entries, 8, long.MaxValue);
            Assert.Null((await fleet.VerifyAsync(ChartOf(machine))).Mismatch);
        }
    }
}
