namespace Lifecycle.Tests;

/// <summary>The Azure Storage emulator's table service, in memory, on a free loopback port.</summary>
internal sealed class Azurite : IAsyncDisposable
{
    private const string Account = "lifecycletests";

    private readonly TempFolder _folder = new();
    private readonly int _port = Child.FreePort();
    private readonly Child _process;

    private Azurite(string node, string script) => _process = new(
        node,
        [script, "--tableHost", "127.0.0.1", "--tablePort", $"{_port}", "--inMemoryPersistence", "--silent", "--skipApiVersionCheck", "--disableTelemetry"],
        _folder.Path,
        new Dictionary<string, string> { ["AZURITE_ACCOUNTS"] = $"{Account}:{Key}" });

    public string Key { get; } = Convert.ToBase64String(Guid.NewGuid().ToByteArray());

    public string ConnectionString => $"DefaultEndpointsProtocol=http;AccountName={Account};AccountKey={Key};TableEndpoint=http://127.0.0.1:{_port}/{Account}";

    /// <summary>Without the emulator the test is skipped, or in CI fails.</summary>
    public static async Task<Azurite> StartAsync()
    {
        var script = Places.NodeScript("node_modules/azurite/dist/src/table/main.js");
        Places.Need(File.Exists(script), "Azurite is not installed. Run npm install in tests/node.");
        var azurite = new Azurite(Places.Program("node"), script);
        try
        {
            await azurite._process.PrintsAsync("successfully");
            return azurite;
        }
        catch
        {
            await azurite.DisposeAsync();
            throw;
        }
    }

    public ValueTask DisposeAsync()
    {
        _process.Dispose();
        _folder.Dispose();
        return default;
    }
}
