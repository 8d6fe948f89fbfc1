using Lifecycle.Storage.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;
using Orleans.TestingHost;

namespace Lifecycle.Testing;

/// <summary>
/// Real silos in this process, with real grains and connectors, on a store of their own and a clock
/// that moves only when told to.
/// </summary>
public sealed class LifecycleTestCluster : IAsyncDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("lifecycle-test-");
    private readonly ManualClock _clock = new();
    private readonly SqliteStore _store;
    private readonly InProcessTestCluster _cluster;
    private VirtualTime _time = null!;
    private IGrainFactory _grains = null!;

    private LifecycleTestCluster(Action<LifecyclesBuilder> configure, Action<IServiceCollection>? services, int silos)
    {
        _store = new(_folder.FullName, readOnly: false, SqliteStore.MaxBatch, NullLogger.Instance);
        var builder = new InProcessTestClusterBuilder((short)silos);
        builder.Options.InitializeClientOnDeploy = false;
        builder.Options.ConfigureFileLogging = false;
        builder.ConfigureSilo((_, silo) =>
        {
            silo.Services.AddSingleton(_store);
            if (services is not null)
            {
                services(silo.Services);
            }

            silo.AddLifecycles(lifecycles =>
            {
                var prepared = lifecycles.UseRegisteredSqlite().Configure(options => options.Clock = _clock);
                configure(prepared);
            });
        });
        _cluster = builder.Build();
    }

    /// <summary>The client, which keeps working across restarts.</summary>
    public LifecycleClient Client { get; private set; } = null!;

    /// <summary>The time on the cluster's clock, which starts at the year 2000.</summary>
    public DateTimeOffset Now => _clock.GetUtcNow();

    /// <summary>Starts a cluster.</summary>
    /// <param name="configure">Adds machines and connectors, as for <c>AddLifecycles</c>, but no store.</param>
    /// <param name="services">Adds what machines and connectors need from dependency injection.</param>
    /// <param name="silos">How many silos.</param>
    public static async Task<LifecycleTestCluster> StartAsync(
        Action<LifecyclesBuilder> configure, Action<IServiceCollection>? services = null, int silos = 1)
    {
        ArgumentNullException.ThrowIfNull(configure);
        ArgumentOutOfRangeException.ThrowIfLessThan(silos, 1);
        var cluster = new LifecycleTestCluster(configure, services, silos);
        try
        {
            await cluster._cluster.DeployAsync();
            cluster.Connect();
            return cluster;
        }
        catch
        {
            await cluster.DisposeAsync();
            throw;
        }
    }

    /// <summary>
    /// Waits until every due deadline has fired, and every command has been delivered or waits for its retry.
    /// </summary>
    public Task SettleAsync() => _time.AdvanceAsync(TimeSpan.Zero);

    /// <summary>
    /// Moves the clock, stopping at each deadline and retry on the way until the cluster has settled there.
    /// </summary>
    public Task AdvanceAsync(TimeSpan time) => _time.AdvanceAsync(time);

    /// <summary>Stops the oldest silo and starts a new one, which has nothing but the store to go by.</summary>
    /// <param name="down">How far the clock jumps in between.</param>
    public async Task RestartSiloAsync(TimeSpan down = default)
    {
        await _cluster.StopSiloAsync(_cluster.GetActiveSilos().First());
        _clock.Advance(down);
        await _cluster.StartAdditionalSiloAsync();
        Reconnect();
        await SettleAsync();
    }

    /// <summary>Puts the idle lifecycles to sleep, so that each is placed anew and read from the store.</summary>
    internal Task SleepAsync() => _grains.GetGrain<IManagementGrain>(0).ForceActivationCollection(TimeSpan.Zero);

    /// <summary>Stops the silos and deletes the store.</summary>
    public async ValueTask DisposeAsync()
    {
        await _cluster.DisposeAsync();
        _store.Dispose();
        _folder.Delete(recursive: true);
    }

    /// <summary>The client has the silos' options, and so their converters.</summary>
    private void Connect()
    {
        Reconnect();
        Client = new(() => _grains, FromNewestSilo<IOptions<LifecycleClientOptions>>().Value);
        _time = new(_clock, _store, Client);
    }

    private void Reconnect() => _grains = FromNewestSilo<IGrainFactory>();

    private T FromNewestSilo<T>()
        where T : notnull => _cluster.GetActiveSilos().Last().ServiceProvider.GetRequiredService<T>();
}
