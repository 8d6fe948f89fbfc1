using System.Collections.Concurrent;
using System.Net;
using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Lifecycle.Storage.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;
using Orleans.Storage;

namespace Lifecycle.Tests;

/// <summary>A real silo in this process, on a real SQLite store, running <see cref="Oven"/> on a manual clock.</summary>
internal sealed class Rig : IAsyncDisposable, ILoggerProvider, ILogger
{
    private readonly TempFolder _folder = new();
    private IHost _host;

    public ManualClock Clock { get; } = new();

    public Recorder Connector { get; } = new();

    public ConcurrentQueue<string> Warnings { get; } = new();

    /// <summary>Replaces the oven and its connector at the next start.</summary>
    public Action<LifecyclesBuilder> Machines { get; set; }

    public Action<LifecycleOptions> Options { get; set; } = _ => { };

    public Action<ConnectorOptions> ConnectorOptions { get; set; } = _ => { };

    public Action<ISiloBuilder> Silo { get; set; } = _ => { };

    public TimeSpan RetryFor { get; set; } = TimeSpan.FromMinutes(1);

    /// <summary>Another rig whose store this one shares without knowing of it, as the two sides of a split cluster do.</summary>
    public Rig TwinOf { get; init; }

    public string Folder => _folder.Path;

    public IServiceProvider Services => _host.Services;

    public LifecycleClient Client => Services.GetRequiredService<LifecycleClient>();

    public FaultyStorage Storage => (FaultyStorage)Services.GetRequiredKeyedService<IGrainStorage>(StoredBlob.Provider);

    public Fleet Ovens => Client.Fleet("oven");

    public ILifecycle<Oven> this[string id] => Client.Get<Oven>("oven", id);

    public async Task<Rig> StartAsync()
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Logging.AddProvider(this);
        builder.Services.Configure<LifecycleClientOptions>(options => options.RetryFor = RetryFor);
        builder.UseOrleans(silo =>
        {
            silo.Configure<EndpointOptions>(endpoint => (endpoint.SiloListeningEndpoint, endpoint.GatewayPort) = (new(IPAddress.Loopback, 0), 0));
            silo.AddLifecycles(lifecycles =>
            {
                lifecycles.UseSqlite(Folder).Configure(options => options.Clock = Clock).Configure(Options);
                (Machines ?? (l => l.AddMachine<Oven>("oven").WithConnector(Connector, ConnectorOptions)))(lifecycles);
            });
            silo.Services.AddKeyedSingleton<IGrainStorage>(StoredBlob.Provider, (services, _) =>
                new FaultyStorage(TwinOf?.Storage.Inner ?? new SqliteGrainStorage(services.GetRequiredService<SqliteStore>())));
            Silo(silo);
        });
        var host = builder.Build();
        try
        {
            await host.StartAsync();
            _host = host;
            return this;
        }
        catch
        {
            host.Dispose();
            throw;
        }
    }

    public async Task StopAsync()
    {
        await (_host?.StopAsync() ?? Task.CompletedTask);
        _host?.Dispose();
        _host = null;
    }

    public async Task RestartAsync(TimeSpan down = default)
    {
        await StopAsync();
        Clock.Advance(down);
        await StartAsync();
    }

    public async Task<List<JournalEntry>> JournalAsync(string id, string machine = "oven")
    {
        List<JournalEntry> entries = [];
        string after = null;
        do
        {
            var page = await Client.Fleet(machine).JournalAsync(id, after, 1_000);
            entries.AddRange(page.Items);
            after = page.Next;
        }
        while (after is not null);
        return entries;
    }

    public Task<LifecycleRecord> RecordAsync(string id, string machine = "oven") => Services.GetRequiredService<RecordStore>().LoadAsync(new LifecycleKey(machine, id).ToString());

    public async Task<int> ActiveLifecyclesAsync() =>
        (await Services.GetRequiredService<IGrainFactory>().GetGrain<IManagementGrain>(0).GetActiveGrains(LifecycleGrainType.Type)).Count;

    public Task SleepAsync() => Wait.UntilAsync(async () =>
    {
        await Services.GetRequiredService<IGrainFactory>().GetGrain<IManagementGrain>(0).ForceActivationCollection(TimeSpan.Zero);
        return await ActiveLifecyclesAsync() == 0;
    });

    public Task DrainedAsync(string id) => Wait.UntilAsync(async () => (await Ovens.ReadAsync(id)).PendingCommands.Count == 0);

    /// <summary>Waits for something that needs retries, moving the clock past each backoff.</summary>
    public Task AdvancingUntilAsync(Func<bool> condition) => AdvancingUntilAsync(() => Task.FromResult(condition()));

    public Task AdvancingUntilAsync(Func<Task<bool>> condition) => Wait.UntilAsync(() =>
    {
        Clock.Advance(TimeSpan.FromSeconds(1));
        return condition();
    });

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        _folder.Dispose();
    }

    ILogger ILoggerProvider.CreateLogger(string categoryName) =>
        categoryName.StartsWith("Lifecycle", StringComparison.Ordinal) ? this : Microsoft.Extensions.Logging.Abstractions.NullLogger.Instance;

    void IDisposable.Dispose()
    {
        // The logger factory calls this, and the rig outlives it.
    }

    IDisposable ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    void ILogger.Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
        Warnings.Enqueue(formatter(state, exception));
}
