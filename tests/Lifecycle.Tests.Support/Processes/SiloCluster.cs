using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Messaging;

namespace Lifecycle.Tests;

/// <summary>Silo processes on one store, each on ports never used before, and a client that finds them through the store.</summary>
internal sealed class SiloCluster(string store) : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly List<(Child Process, int Port, int Gateway)> _all = [];
    private IHost _client;

    public Child[] Running => [.. _all.Select(silo => silo.Process).Where(process => !process.HasExited)];

    public Fleet Fleet => _client.Services.GetRequiredService<LifecycleClient>().Fleet("oven");

    public IManagementGrain Management => _client.Services.GetRequiredService<IGrainFactory>().GetGrain<IManagementGrain>(0);

    // Many short-lived processes share few cores, so they neither spin while idle nor profile their code.
    public Dictionary<string, string> Environment { get; } = new() { ["DOTNET_ThreadPool_UnfairSemaphoreSpinLimit"] = "0", ["DOTNET_TieredPGO"] = "0" };

    public string Logs => string.Join("\n----\n", _all.Select(silo => string.Join('\n', silo.Process.Output.Split('\n').TakeLast(40).Select(line => line[..Math.Min(line.Length, 400)]))));

    /// <summary>What the connectors of all silos took, earliest first.</summary>
    public (string Subject, string Id, string Word)[] Delivered =>
    [
        .. Directory.GetFiles(_folder.Path, "delivered", SearchOption.AllDirectories).SelectMany(WholeLines).Select(line => line.Split(' '))
            .OrderBy(line => long.Parse(line[3], null)).Select(line => (line[0], line[1], line[2])),
    ];

    public async Task AddAsync(int count = 1)
    {
        for (var i = 0; i < count; i++)
        {
            var (folder, port, gateway) = (Directory.CreateDirectory(_folder[$"{_all.Count}"]).FullName, Child.FreePort(), Child.FreePort());
            _all.Add((new("dotnet", [Child.Dll("Lifecycle.TestSilo"), folder, $"{port}", $"{gateway}", store], null, Environment), port, gateway));
        }

        await Task.WhenAll(_all.TakeLast(count).Select(silo => silo.Process.PrintsAsync("ready\n")));
    }

    public async Task ConnectAsync()
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleansClient(client => FindSilos(client).AddLifecycleClient(o => o.RetryFor = TimeSpan.FromMinutes(3)));
        _client = builder.Build();
        await _client.StartAsync();
    }

    public int PortOf(Child silo) => _all.Find(one => one.Process == silo).Port;

    /// <summary>Makes the connectors of the silos that have started so far take no more commands. Later silos are not held.</summary>
    public void HoldCommands() => Array.ForEach(Directory.GetDirectories(_folder.Path), folder => File.WriteAllText(Path.Combine(folder, "hold"), ""));

    public async Task<bool> IsMemberAsync(Child silo) =>
        (await _client.Services.GetRequiredService<IGatewayListProvider>().GetGatewaysAsync(default)).Any(uri => uri.Port == _all.Find(one => one.Process == silo).Gateway);

    public async ValueTask DisposeAsync()
    {
        await (_client?.StopAsync() ?? Task.CompletedTask);
        _client?.Dispose();
        _all.ForEach(silo => silo.Process.Dispose());
        _folder.Dispose();
    }

    private IClientBuilder FindSilos(IClientBuilder client) => store.Split(':', 2) switch
    {
        ["postgres", _] => client.UsePostgres(store),
        ["azure", var account] => client.UseAzureStorage(account),
        _ => client.UseStaticClustering(new IPEndPoint(IPAddress.Loopback, _all[0].Gateway)),
    };

    private static IEnumerable<string> WholeLines(string path)
    {
        using var reader = new StreamReader(File.Open(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        return reader.ReadToEnd().Split('\n').SkipLast(1);
    }
}
