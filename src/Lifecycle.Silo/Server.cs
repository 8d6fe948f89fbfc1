using Lifecycle.Charts;
using Lifecycle.Charts.Reading;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Clustering;
using Lifecycle.Grains.Machines;
using Lifecycle.Silo.Demo;
using Lifecycle.Web.Bodies;
using Lifecycle.Web.Security;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Lifecycle.Silo;

/// <summary>The ready-made server: a live silo with the HTTP API. Configuration goes in, and a composed host comes out.</summary>
internal static class Server
{
    /// <summary>Serves until it is told to stop. Returns the exit code.</summary>
    public static async Task<int> RunAsync(string[] args, CancellationToken cancellationToken)
    {
        try
        {
            using var demo = DemoFleet.Take(ref args);
            await using var app = await StartAsync(args, demo);
            await app.WaitForShutdownAsync(cancellationToken);
            return 0;
        }
        catch (Exception error) when (error is LifecycleException or ChartException or OptionsValidationException or IOException or ArgumentException or System.Net.Sockets.SocketException)
        {
            await Console.Error.WriteLineAsync(error is ChartException ? error.Message : Text.Printable(error.Message));
            return 2;
        }
    }

    private static async Task<WebApplication> StartAsync(string[] args, DemoFleet? demo)
    {
        var builder = WebApplication.CreateBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory, EnvironmentName = Environments.Production });
        ServerSettings.Layer(builder.Configuration, args);
        var settings = ServerSettings.Read(builder.Configuration);
        builder.Logging.AddSimpleConsole(console => (console.SingleLine, console.TimestampFormat, console.UseUtcTimestamp) = (true, "yyyy-MM-dd'T'HH:mm:ss'Z' ", true));
        builder.Services.Configure<ConsoleLifetimeOptions>(console => console.SuppressStatusMessages = true);
        builder.WebHost.UseSockets(sockets => sockets.MaxReadBufferSize = 64 * 1_024).ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxConcurrentConnections ??= 10_000;
            kestrel.Limits.MaxRequestBodySize = Math.Max(kestrel.Limits.MaxRequestBodySize ?? 0, settings.Api.MaxBatchBytes + 1L);
        });

        // A caller over HTTP has its own retries, and is better told 503 than kept waiting.
        builder.Services.Configure<LifecycleClientOptions>(client => client.RetryFor = TimeSpan.FromSeconds(15));
        builder.Services.AddLifecycleApi(api =>
        {
            builder.Configuration.GetSection($"{ServerSettings.Section}:{nameof(settings.Api)}").Bind(api);
            api.Keys.Clear();
            settings.Api.Keys.ToList().ForEach(api.Keys.Add);
        });
        builder.AddTelemetry();
        var connectors = new ConfiguredConnectors(args);
        builder.UseOrleans(silo => Compose(silo, settings, builder.Configuration, connectors, demo));
        var app = builder.Build();
        try
        {
            Map(app);

            // Whatever is wrong with the store, the machines or the ports is found here, before Orleans would log it at length.
            await app.Services.GetRequiredService<MachineCatalog>().StartAsync();
            connectors.CheckAgainst(app.Services.GetRequiredService<MachineCatalog>());
            PortCheck.Run(app.Services.GetRequiredService<IOptions<EndpointOptions>>().Value);
            await app.StartAsync();
            demo?.Announce(app.Urls.First());
            return app;
        }
        catch
        {
            // Tearing down a silo that had started logs pages which would bury the cause.
            builder.Configuration["Logging:LogLevel:Default"] = nameof(LogLevel.None);
            ((IConfigurationRoot)builder.Configuration).Reload();
            await app.DisposeAsync();
            throw;
        }
    }

    private static void Compose(ISiloBuilder silo, ServerSettings settings, IConfiguration configuration, ConfiguredConnectors connectors, DemoFleet? demo) => silo
        .Configure<EndpointOptions>(endpoint => Network.Bind(endpoint, settings))
        .AddLifecycles(lifecycles =>
        {
            lifecycles.UseStore(settings.Store).Configure(options => settings.Apply(options, configuration)).AddConnectors(connectors.Load);
            Network.Secure(lifecycles, settings.Tls);
            demo?.AddTo(lifecycles);
            foreach (var chart in ChartsIn(settings.Charts))
            {
                lifecycles.AddChart(chart);
            }
        });

    private static IEnumerable<string> ChartsIn(string? path) =>
        path is null ? []
        : File.Exists(path) ? [path]
        : Directory.Exists(path) ? Directory.GetFiles(path).Where(ChartFiles.IsChart).Order(StringComparer.Ordinal)
        : throw new LifecycleException(RefusalCodes.Invalid, $"{path}: there is no such folder of charts.");

    internal static void Map(WebApplication app)
    {
        var gate = app.Services.GetRequiredService<Gate>();
        app.UseExceptionHandler(new ExceptionHandlerOptions
        {
            ExceptionHandler = http => Problems.WriteAsync(http.Response, Problems.Of(new(Problems.Internal, "The server failed. Its log has the cause."))),
        });

        // Only a caller with a key learns which routes there are.
        app.UseStatusCodePages(status => Problems.WriteAsync(status.HttpContext.Response, Problems.Of(gate.Check(status.HttpContext, null) ?? new(
            status.HttpContext.Response.StatusCode == StatusCodes.Status405MethodNotAllowed ? Problems.MethodNotAllowed : RefusalCodes.NotFound,
            "There is no such route. /openapi/v1.json lists them."))));
        app.MapLifecycleApi();
        app.MapLifecycleConsole();
        app.MapLifecycleOperations();
        app.MapMetrics(gate);
    }
}
