using System.Text;

namespace Lifecycle.Tests;

/// <summary>A real Mosquitto with the sample's settings, on a free loopback port, and its own clients.</summary>
internal sealed class Mosquitto : IDisposable
{
    private const string Debian = "/usr/sbin/mosquitto";

    private Child _process;

    public TempFolder Folder { get; } = new();

    public int Port { get; } = Child.FreePort();

    public string Url => $"mqtt://127.0.0.1:{Port}";

    public string MoreSettings { get; set; } = "";

    public async Task<Mosquitto> StartAsync()
    {
        var sample = (await File.ReadAllTextAsync(Places.InRepository("samples/mqtt/mosquitto.conf"))).Replace("1883", $"{Port}");
        var settings = Folder.Write("mosquitto.conf", $"user {Environment.UserName}\nlog_dest file {Folder["log"]}\nlog_type all\n{sample}{MoreSettings}");
        Folder.Write("log", "");
        _process?.Dispose();
        _process = new(File.Exists(Debian) ? Debian : Places.Program("mosquitto"), ["-c", settings], Folder.Path);
        await LogsAsync(" running");
        return this;
    }

    public async Task StopAsync()
    {
        _process.Signal("TERM");
        (await _process.ExitAsync()).Succeeded();
    }

    /// <summary>Publishes each line as a message, and ends once the broker has acknowledged them all.</summary>
    public async Task PublishAsync(string topic, string lines, params string[] flags)
    {
        var isMany = lines.Contains('\n');
        using var client = Client("mosquitto_pub", ["-t", topic, .. isMany ? ["-l"] : (string[])["-m", lines], .. flags], isMany ? Encoding.UTF8.GetBytes(lines) : null);
        (await client.ExitAsync()).Succeeded();
    }

    /// <summary>A client that prints the topic and payload of so many messages, and ends.</summary>
    public async Task<Child> SubscribeAsync(string filter, int count)
    {
        var id = $"{Guid.NewGuid():N}";
        var client = Client("mosquitto_sub", ["-t", filter, "-v", "-C", $"{count}", "-i", id]);
        await LogsAsync($"SUBACK to {id}");
        return client;
    }

    public void Dispose()
    {
        _process?.Dispose();
        Folder.Dispose();
    }

    private Task LogsAsync(string text) => Wait.UntilAsync(async () =>
    {
        var log = await File.ReadAllTextAsync(Folder["log"]);
        Assert.False(_process.HasExited, log);
        return log.Contains(text);
    });

    private Child Client(string program, string[] args, byte[] input = null) => new(Places.Program(program), ["-h", "127.0.0.1", "-p", $"{Port}", "-q", "1", .. args], input: input);
}
