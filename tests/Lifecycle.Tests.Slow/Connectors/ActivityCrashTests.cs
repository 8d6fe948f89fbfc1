namespace Lifecycle.Tests;

public class ActivityCrashTests
{
    [Fact]
    public async Task An_activity_starts_again_under_its_id_after_its_silo_is_killed_and_its_result_counts()
    {
        using var store = new TempFolder();
        await using var silos = new SiloCluster(store.Path) { Environment = { ["LIFECYCLE_TEST_ACTIVITY"] = "1" } };
        await silos.AddAsync();
        await silos.ConnectAsync();
        silos.HoldCommands();
        await silos.Fleet.SendAsync(Bench.Event(new OvenEvent.Bake(3_600_000)));
        await Wait.UntilAsync(() => silos.Delivered.Length == 1);

        silos.Running[0].Kill();
        await silos.AddAsync();

        await Wait.UntilAsync(() => silos.Delivered.Any(one => one.Word == "Ring"));
        var starts = silos.Delivered.Where(one => one.Word == "heating").ToList();
        Assert.Equal([starts[0], starts[0]], starts);
    }
}
