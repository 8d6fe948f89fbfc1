using System.Net.Sockets;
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

/// <summary>
/// The ready-made server: a live silo with the HTTP API. Configuration goes in, and a composed host comes out.
/// </summary>
internal static class Server
{
    private const int StoppedExitCode = 0;
    private const int FailedExitCode = 2;
    private const int ReadBufferBytes = 64 * 1_024;
    private const int DefaultMaxConnections = 10_000;

    // A caller over HTTP has its own retries, and is better told 503 than kept waiting.
    private static readonly TimeSpan RetryFor = TimeSpan.FromSeconds(15);

    /// <summary>Serves until it is told to stop. Returns the exit code.</summary>
    public static async Task<int> RunAsync(string[] args, CancellationToken cancellationToken)
    {
        try
        {
            using var demo = DemoFleet.Take(ref args);
            await using var app = await StartAsync(args, demo);
            await app.WaitForShutdownAsync(cancellationToken);
            return StoppedExitCode;
        }
        catch (Exception error) when (IsExpected(error))
        {
            var message = error is ChartException ? error.Message : Text.Printable(error.Message);
            await Console.Error.WriteLineAsync(message);
            return FailedExitCode;
        }
    }

    internal static void Map(WebApplication app)
    {
        var gate = app.Services.GetRequiredService<Gate>();
        app.UseExceptionHandler(new ExceptionHandlerOptions { ExceptionHandler = AnswerFailureAsync });
        app.UseStatusCodePages(status => AnswerUnknownRouteAsync(status.HttpContext, gate));
        app.MapLifecycleApi();
        app.MapLifecycleConsole();
        app.MapLifecycleOperations();
        app.MapMetrics(gate);
    }

    /// <summary>Whether an error is the user's to mend, so that its message says enough.</summary>
    private static bool IsExpected(Exception error) =>
        error is LifecycleException
            or ChartException
            or OptionsValidationException
            or IOException
            or ArgumentException
            or SocketException;

    private static async Task<WebApplication> StartAsync(string[] args, DemoFleet? demo)
    {
        var connectors = new ConfiguredConnectors(args);
        var builder = Compose(args, connectors, demo);
        var app = builder.Build();
        try
        {
            Map(app);
            await CheckBeforeStartAsync(app.Services, connectors);
            await app.StartAsync();
            if (demo is not null)
            {
                demo.Announce(app.Urls.First());
            }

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

    /// <summary>
    /// Finds whatever is wrong with the store, the machines or the ports, before Orleans would log it at length.
    /// </summary>
    private static async Task CheckBeforeStartAsync(IServiceProvider services, ConfiguredConnectors connectors)
    {
        var machines = services.GetRequiredService<MachineCatalog>();
        await machines.StartAsync();
        connectors.CheckAgainst(machines);
        PortCheck.Run(services.GetRequiredService<IOptions<EndpointOptions>>().Value);
    }

    private static WebApplicationBuilder Compose(string[] args, ConfiguredConnectors connectors, DemoFleet? demo)
    {
        var builder = WebApplication.CreateBuilder(new WebApplicationOptions
        {
            ContentRootPath = AppContext.BaseDirectory,
            EnvironmentName = Environments.Production,
        });
        ConfigurationLayers.Load(builder.Configuration, args);
        var settings = ServerSettings.Read(builder.Configuration);

        ConfigureLogging(builder);
        ConfigureKestrel(builder, settings);
        AddApi(builder, settings);
        builder.AddTelemetry();
        builder.UseOrleans(silo => ConfigureSilo(silo, settings, builder.Configuration, connectors, demo));
        return builder;
    }

    private static void ConfigureLogging(WebApplicationBuilder builder)
    {
        builder.Logging.AddSimpleConsole(console =>
        {
            console.SingleLine = true;
            console.TimestampFormat = "yyyy-MM-dd'T'HH:mm:ss'Z' ";
            console.UseUtcTimestamp = true;
        });
        builder.Services.Configure<ConsoleLifetimeOptions>(console => console.SuppressStatusMessages = true);
    }

    private static void ConfigureKestrel(WebApplicationBuilder builder, ServerSettings settings)
    {
        builder.WebHost.UseSockets(sockets => sockets.MaxReadBufferSize = ReadBufferBytes);
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            var limits = kestrel.Limits;
            kestrel.AddServerHeader = false;
            limits.MaxConcurrentConnections ??= DefaultMaxConnections;
            limits.MaxRequestBodySize = Math.Max(limits.MaxRequestBodySize ?? 0, settings.Api.MaxBatchBytes + 1L);
        });
    }

    private static void AddApi(WebApplicationBuilder builder, ServerSettings settings)
    {
        builder.Services.Configure<LifecycleClientOptions>(client => client.RetryFor = RetryFor);
        builder.Services.AddLifecycleApi(api =>
        {
            builder.Configuration.GetSection($"{ServerSettings.Section}:{nameof(settings.Api)}").Bind(api);

            // The settings have the section's keys, and the one from the environment too.
            api.Keys.Clear();
            foreach (var key in settings.Api.Keys)
            {
                api.Keys.Add(key);
            }
        });
    }

    private static void ConfigureSilo(
        ISiloBuilder silo,
        ServerSettings settings,
        IConfiguration configuration,
        ConfiguredConnectors connectors,
        DemoFleet? demo)
    {
        silo.Configure<EndpointOptions>(endpoint => Network.Bind(endpoint, settings));
        silo.AddLifecycles(lifecycles =>
        {
            lifecycles.UseStore(settings.Store)
                .Configure(options => settings.Apply(options, configuration))
                .AddConnectors(connectors.Load);
            Network.Secure(lifecycles, settings.Tls);
            if (demo is not null)
            {
                demo.AddTo(lifecycles);
            }

            foreach (var chart in ChartsIn(settings.Charts))
            {
                lifecycles.AddChart(chart);
            }
        });
    }

    private static IEnumerable<string> ChartsIn(string? path)
    {
        if (path is null)
        {
            return [];
        }

        if (File.Exists(path))
        {
            return [path];
        }

        if (!Directory.Exists(path))
        {
            throw SettingChecks.Invalid($"{path}: there is no such folder of charts.");
        }

        return Directory.GetFiles(path).Where(ChartFiles.IsChart).Order(StringComparer.Ordinal);
    }

    private static Task AnswerFailureAsync(HttpContext http)
    {
        var refusal = new Refusal(Problems.Internal, "The server failed. Its log has the cause.");
        return Problems.WriteAsync(http.Response, Problems.Of(refusal));
    }

    private static Task AnswerUnknownRouteAsync(HttpContext http, Gate gate)
    {
        // Only a caller with a key learns which routes there are.
        if (gate.Check(http, null) is { } notAdmitted)
        {
            return Problems.WriteAsync(http.Response, Problems.Of(notAdmitted));
        }

        var isWrongMethod = http.Response.StatusCode == StatusCodes.Status405MethodNotAllowed;
        var code = isWrongMethod ? Problems.MethodNotAllowed : RefusalCodes.NotFound;
        var refusal = new Refusal(code, "There is no such route. /openapi/v1.json lists them.");
        return Problems.WriteAsync(http.Response, Problems.Of(refusal));
    }
}
