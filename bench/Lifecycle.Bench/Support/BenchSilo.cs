using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace Lifecycle.Bench;

/// <summary>A live silo with default settings, on a store in a new folder that goes with it.</summary>
internal sealed class BenchSilo(IHost host, DirectoryInfo folder) : IAsyncDisposable
{
    public IServiceProvider Services => host.Services;

    public LifecycleClient Client { get; } = host.Services.GetRequiredService<LifecycleClient>();

    public static async Task<BenchSilo> StartAsync(Action<LifecyclesBuilder, string> configure)
    {
        var folder = Directory.CreateTempSubdirectory("lifecycle-bench-");
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo => silo
            .Configure<EndpointOptions>(endpoint => (endpoint.SiloListeningEndpoint, endpoint.GatewayPort) = (new(IPAddress.Loopback, 0), 0))
            .AddLifecycles(lifecycles => configure(lifecycles, folder.FullName)));
        var host = builder.Build();
        await host.StartAsync();
        return new(host, folder);
    }

    public async ValueTask DisposeAsync()
    {
        await host.StopAsync();
        host.Dispose();
        folder.Delete(recursive: true);
    }
}
