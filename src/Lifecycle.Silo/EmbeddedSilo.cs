using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace Lifecycle.Silo;

/// <summary>
/// A silo inside the tool, for one job on a store. It has no gateway, and logs nothing: its failures reach the caller.
/// </summary>
internal sealed class EmbeddedSilo(IHost host) : IAsyncDisposable
{
    public LifecycleClient Client { get; } = host.Services.GetRequiredService<LifecycleClient>();

    public static async Task<EmbeddedSilo> StartAsync(
        string store, SiloRole role, Action<LifecyclesBuilder>? configure = null)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Services.AddSingleton<IHostLifetime, CallersLifetime>();
        builder.UseOrleans(silo =>
        {
            silo.Configure<EndpointOptions>(ListenOnAnyFreePort);
            silo.AddLifecycles(lifecycles =>
            {
                lifecycles.UseStore(store).Configure(options => options.Role = role);
                if (configure is not null)
                {
                    configure(lifecycles);
                }
            });
        });

        var host = builder.Build();
        try
        {
            await host.StartAsync();
            return new(host);
        }
        catch
        {
            host.Dispose();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await host.StopAsync();
        host.Dispose();
    }

    /// <summary>
    /// A cluster of one never dials itself, so any free port will do, and several tools can run at once.
    /// </summary>
    private static void ListenOnAnyFreePort(EndpointOptions endpoint)
    {
        endpoint.SiloListeningEndpoint = new(IPAddress.Loopback, 0);
        endpoint.GatewayPort = 0;
    }

    /// <summary>Leaves Ctrl+C to the tool, which stops its work first and the silo after.</summary>
    private sealed class CallersLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
