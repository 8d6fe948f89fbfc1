namespace Lifecycle.Tests;

public class StoredChartTests
{
    [Fact]
    public async Task A_stored_chart_that_had_connectors_is_not_run_without_them()
    {
        using var folder = new TempFolder();
        var chart = folder.Write("bell.json", """{ "id": "bell", "initial": "a", "states": { "a": { "on": { "push": { "actions": "ring" } } } } }""");
        await using var rig = await new Rig { Machines = l => l.AddChart(chart).WithConnector(new Deaf()) }.StartAsync();

        rig.Machines = _ => { };
        await rig.RestartAsync();

        Assert.Equal(RefusalCodes.UnknownMachine, (await rig.Client.Fleet("bell").SendAsync(new LifecycleEvent("1", "push"))).Refusal?.Code);
        Assert.Contains(rig.Warnings, warning => warning.Contains("commands would be lost"));
    }

    private sealed class Deaf : IConnector<Charts.ChartCommand>
    {
        public Task HandleAsync(Charts.ChartCommand command, Delivery delivery, CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
