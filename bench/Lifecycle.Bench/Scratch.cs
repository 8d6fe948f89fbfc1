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

    public void Dispose() => _folder.Delete(recursive: true);
}
