using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Tests;

/// <summary>The HTTP API in this process, on a free loopback port, in front of a rig.</summary>
internal sealed class ApiHost(WebApplication app) : IAsyncDisposable
{
    public Http Http { get; } = new(app.Urls.Single());

    /// <param name="rig">The silo behind it.</param>
    /// <param name="options">Sets the API's options.</param>
    /// <param name="services">Adds the host's own services.</param>
    /// <param name="guard">Adds the host's own conventions to the API's routes.</param>
    public static async Task<ApiHost> StartAsync(
        Rig rig,
        Action<LifecycleApiOptions> options = null,
        Action<IServiceCollection> services = null,
        Action<IEndpointConventionBuilder> guard = null)
    {
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.Services.AddSingleton(rig.Client).AddLifecycleApi(options);
        services?.Invoke(builder.Services);
        var app = builder.Build();
        try
        {
            var api = app.MapLifecycleApi();
            guard?.Invoke(api);
            app.MapLifecycleConsole();
            app.MapLifecycleOperations();
            app.Urls.Add("http://127.0.0.1:0");
            await app.StartAsync();
            return new(app);
        }
        catch
        {
            await app.DisposeAsync();
            throw;
        }
    }

    public ValueTask DisposeAsync()
    {
        Http.Dispose();
        return app.DisposeAsync();
    }
}

/// <summary>One keyless API for a class of tests, with the oven and the sample charger.</summary>
public sealed class KeylessApi : IAsyncLifetime
{
    private ApiHost _host;

    internal Rig Rig { get; } = new();

    internal Http Http => _host.Http;

    public async ValueTask InitializeAsync()
    {
        Rig.Machines = lifecycles =>
        {
            lifecycles.AddMachine<Oven>("oven").WithConnector(Rig.Connector, options => options.Name = "recorder");
            lifecycles.AddChart(Places.InRepository("samples/charger/charger.json"));
        };
        _host = await ApiHost.StartAsync(await Rig.StartAsync());
    }

    public async ValueTask DisposeAsync()
    {
        await _host.DisposeAsync();
        await Rig.DisposeAsync();
    }
}
