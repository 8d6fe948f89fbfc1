using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

/// <summary>The tool gives the same answers on every store.</summary>
public sealed class RealLogTests
{
    [Fact]
    public async Task A_real_log_gives_the_same_summary_and_journals_on_all_three_stores()
    {
        var log = Places.Data("logs/gpu-nodes");
        using var folder = new TempFolder();
        await using var postgres = new PostgresServer();
        await using var azurite = await Azurite.StartAsync();
        List<string[]> journals = [];

        foreach (var store in (string[])[folder["store"], await postgres.NewStoreAsync(), $"azure:{azurite.ConnectionString}"])
        {
            RealLog.AssertExpected(log, (await Child.RunToolAsync("run", Path.Combine(log, "chart.json"), Path.Combine(log, "events.csv"), "--store", store, "--json")).Json);
            journals.Add([.. (await Child.RunToolAsync("export", "gpu-node", "--store", store)).Lines.Select(WithoutRandomIds).Order()]);
        }

        Assert.NotEmpty(journals[0]);
        Assert.All(journals, journal => Assert.Equal(journals[0], journal));
    }

    private static string WithoutRandomIds(string line)
    {
        var entry = JsonNode.Parse(line);
        foreach (var command in entry["commands"]?.AsArray().OfType<JsonObject>() ?? [])
        {
            command.Remove("id");
        }

        return entry.ToJsonString();
    }
}
