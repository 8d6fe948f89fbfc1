using System.Globalization;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;

namespace Lifecycle.Tests;

/// <summary>Arguments: a folder, the silo's port, the gateway's, and a shared store if any. It prints "ready" when it is.</summary>
internal static class TestSiloProgram
{
    private static async Task Main(string[] args)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        var (siloPort, gatewayPort) = (int.Parse(args[1], CultureInfo.InvariantCulture), int.Parse(args[2], CultureInfo.InvariantCulture));
        builder.Logging.AddSimpleConsole(console => (console.SingleLine, console.TimestampFormat) = (true, "HH:mm:ss.f ")).SetMinimumLevel(LogLevel.Warning);
        builder.UseOrleans(silo => (args is [_, _, _] ? silo.UseLocalhostClustering(siloPort, gatewayPort) : silo)
            .Configure<EndpointOptions>(endpoint => (endpoint.SiloPort, endpoint.GatewayPort) = (siloPort, gatewayPort))
            .AddLifecycles(l => Heating.AddIfAsked(
                UseStore(l, args.ElementAtOrDefault(3) ?? Path.Combine(args[0], "store")).AddMachine<Oven>("oven").WithConnector(new FileConnector(args[0])), args[0])));
        using var host = builder.Build();
        await host.StartAsync();
        Console.WriteLine("ready");
        await host.WaitForShutdownAsync();
    }

    private static LifecyclesBuilder UseStore(LifecyclesBuilder lifecycles, string store) => store.Split(':', 2) switch
    {
        ["postgres", _] => lifecycles.UsePostgres(store),
        ["azure", var account] => lifecycles.UseAzureStorage(account),
        _ => lifecycles.UseSqlite(store),
    };

    /// <summary>Adds a line to "delivered" for each command. While a file "hold" is there, it takes none.</summary>
    private sealed class FileConnector(string folder) : IConnector<OvenCommand>
    {
        private readonly Lock _gate = new();

        public async Task HandleAsync(OvenCommand command, Delivery delivery, CancellationToken cancellationToken)
        {
            await Task.Delay(File.Exists(Path.Combine(folder, "hold")) ? Timeout.Infinite : 0, cancellationToken);
            lock (_gate)
            {
                File.AppendAllText(Path.Combine(folder, "delivered"), $"{delivery.Subject} {delivery.Id} {(command as OvenCommand.Speak)?.Word ?? delivery.Name} {System.Diagnostics.Stopwatch.GetTimestamp()}\n");
            }
        }
    }
}
