using System.Globalization;
using Microsoft.Extensions.Hosting;

namespace Lifecycle.Tests;

/// <summary>Arguments: a folder, the silo's port and the gateway's. It prints "ready" when it is.</summary>
internal static class TestSiloProgram
{
    private static async Task Main(string[] args)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo => silo
            .UseLocalhostClustering(int.Parse(args[1], CultureInfo.InvariantCulture), int.Parse(args[2], CultureInfo.InvariantCulture))
            .AddLifecycles(l => l.UseSqlite(Path.Combine(args[0], "store")).AddMachine<Oven>("oven").WithConnector(new FileConnector(args[0]))));
        using var host = builder.Build();
        await host.StartAsync();
        Console.WriteLine("ready");
        await host.WaitForShutdownAsync();
    }

    /// <summary>Adds a line to "delivered" for each command. While a file "hold" is there, it takes none.</summary>
    private sealed class FileConnector(string folder) : IConnector<OvenCommand>
    {
        private readonly Lock _gate = new();

        public async Task HandleAsync(OvenCommand command, Delivery delivery, CancellationToken cancellationToken)
        {
            await Task.Delay(File.Exists(Path.Combine(folder, "hold")) ? Timeout.Infinite : 0, cancellationToken);
            lock (_gate)
            {
                File.AppendAllText(Path.Combine(folder, "delivered"), $"{delivery.Subject} {delivery.Id} {(command as OvenCommand.Speak)?.Word ?? delivery.Name}\n");
            }
        }
    }
}
