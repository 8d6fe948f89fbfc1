using System.Text.Json.Nodes;
using Lifecycle.Storage.Sqlite;

namespace Lifecycle.Tests;

public sealed class RunCrashTests : IDisposable
{
    private static readonly string Chart = Places.InRepository("samples/charger/charger.json");

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    /// <summary>Simulated chargers: many with a few rows, one with very many, and plenty of rows at one instant.</summary>
    private string WriteEvents(int rows)
    {
        var random = new Random(5);
        string[] types = ["plugIn", "authorize", "meter", "unplug", "heartbeat", "fault", "reset"];
        return _folder.Write("events.csv", "charger,event,time\n" + string.Concat(Enumerable.Range(0, rows).Select(_ =>
            $"cp-{(random.Next(8) == 0 ? 500 : random.Next(rows / 5))},{types[random.Next(types.Length)]},{1_767_600_000 + (random.Next(400) * 300)}\n")));
    }

    private string[] Run(string events, string name) => ["run", Chart, events, "--store", _folder[name], "--commands", _folder[$"{name}.jsonl"], "--json"];

    private async Task<string> ExportAsync(string name) => (await Child.RunToolAsync("export", "charger", "--store", _folder[name])).Succeeded().Output;

    private string[] Commands(string name) =>
    [
        .. File.ReadLines(_folder[$"{name}.jsonl"]).Select(line => JsonNode.Parse(line)).DistinctBy(command => $"{command["id"]}")
            .OrderBy(command => $"{command["subject"]}").Select(command => $"{command["subject"]} {command["type"]} {command["time"]}"),
    ];

    private long Lifecycles(string name)
    {
        try
        {
            using var connection = new Connection(Path.Combine(_folder[name], SqliteStore.FileName), readOnly: true);
            return connection["SELECT count(*) FROM records"].FirstRow(row => row.Number(0));
        }
        catch (Microsoft.Data.Sqlite.SqliteException)
        {
            return 0;
        }
    }

    [Fact]
    public async Task A_run_that_is_killed_again_and_again_ends_with_the_journal_of_an_unbroken_one()
    {
        var events = WriteEvents(15_000);
        var total = (long)(await Child.RunToolAsync(Run(events, "unbroken"))).Json["lifecycles"];

        var (random, killedPartWay) = (new Random(7), 0);
        for (var i = 0; i < 8; i++)
        {
            // The first kills come while the store is being made, and the rest at random points of the work.
            using var run = Child.Tool(Run(events, "killed"));
            var target = Lifecycles("killed") + random.Next(1, 200);
            await Wait.UntilAsync(() => run.HasExited || (i < 2 ? File.Exists(_folder["killed/lifecycle.db"]) : Lifecycles("killed") >= target));
            await Task.Delay(random.Next(20));
            run.Kill();
            killedPartWay += Lifecycles("killed") is > 0 and var count && count < total ? 1 : 0;
        }

        var last = (await Child.RunToolAsync(Run(events, "killed"))).Json;

        Assert.InRange(killedPartWay, 3, 8);
        Assert.InRange((long)last["skipped"], 1, 15_000);
        Assert.Equal(await ExportAsync("unbroken"), await ExportAsync("killed"));
        Assert.Equal(Commands("unbroken"), Commands("killed"));
    }

    [Fact]
    public async Task A_full_disk_gets_one_message_and_leaves_a_store_that_a_later_run_completes()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "It fills the disk by a limit on the size of files, which Windows does not have.");
        var events = WriteEvents(8_000);
        (await Child.RunToolAsync(Run(events, "unbroken"))).Succeeded();

        using var limited = new Child(
            "bash", ["-c", "trap '' XFSZ; ulimit -f 1500; exec \"$@\"", "-", "dotnet", Child.Dll("Lifecycle.Cli"), .. Run(events, "full")],
            environment: new Dictionary<string, string> { ["DOTNET_EnableWriteXorExecute"] = "0" });
        (await limited.ExitAsync()).Refused(_folder["full"], "full", "whole");

        (await Child.RunToolAsync("verify", "charger", "--store", _folder["full"])).Succeeded();
        (await Child.RunToolAsync(Run(events, "full"))).Succeeded();
        Assert.Equal(await ExportAsync("unbroken"), await ExportAsync("full"));
    }
}
