using Lifecycle.Silo;

namespace Lifecycle.Bench;

/// <summary>A temporary folder with a store and a chart of nodes that go online and offline.</summary>
internal sealed class Scratch : IDisposable
{
    private const string NodeChart = """
        { "id": "node", "initial": "online", "states": {
          "online": { "after": { "365d": "offline" }, "on": { "heartbeat": { "target": "online", "reenter": true }, "down": "offline" } },
          "offline": { "on": { "heartbeat": "online" } } } }
        """;

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("lifecycle-bench-");

    public Scratch() => File.WriteAllText(Chart, NodeChart);

    public string Chart => Path.Combine(_folder.FullName, "node.json");

    public string Store => Path.Combine(_folder.FullName, "store");

    /// <summary>Imports so many nodes. One in five went offline, at some time in the last two hours.</summary>
    public async Task FillAsync(int lifecycles)
    {
        var now = DateTimeOffset.UtcNow;
        await using var silo = await EmbeddedSilo.StartAsync(Store, SiloRole.Import, l => l.AddChart(Chart));
        await silo.Client.Fleet("node").ImportAsync(
            Enumerable.Range(0, lifecycles).Select(i => new LifecycleEvent($"node-{i:D7}", i % 5 == 0 ? "down" : "heartbeat") { Time = now.AddSeconds(-Random.Shared.Next(7_200)) }).ToAsyncEnumerable(), now);
    }

    public void Dispose() => _folder.Delete(recursive: true);
}
