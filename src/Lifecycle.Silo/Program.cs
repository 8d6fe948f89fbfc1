using Lifecycle.Charts;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace Lifecycle.Silo;

/// <summary>A live silo that runs the charts in a folder and in its store, for Orleans clients on this machine.</summary>
internal static class Program
{
    private static async Task<int> Main(string[] args)
    {
        try
        {
            var builder = Host.CreateApplicationBuilder(args);
            var settings = builder.Configuration;
            builder.UseOrleans(silo => silo
                .Configure<EndpointOptions>(endpoint =>
                {
                    endpoint.SiloPort = settings.GetValue("silo-port", endpoint.SiloPort);
                    endpoint.GatewayPort = settings.GetValue("gateway-port", endpoint.GatewayPort);
                })
                .AddLifecycles(lifecycles =>
                {
                    lifecycles.UseStore(settings["store"] ?? Stores.Default);
                    foreach (var chart in settings["charts"] is { } folder ? Directory.GetFiles(folder).Where(file => ChartFiles.FormatOf(file) is not null) : [])
                    {
                        lifecycles.AddChart(chart);
                    }
                }));
            await builder.Build().RunAsync();
            return 0;
        }
        catch (Exception error) when (error is LifecycleException or ChartException or IOException)
        {
            await Console.Error.WriteLineAsync(error.Message);
            return 2;
        }
    }
}
