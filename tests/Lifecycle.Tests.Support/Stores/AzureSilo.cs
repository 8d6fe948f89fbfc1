using Azure.Data.Tables;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Lifecycle.Tests;

/// <summary>A live silo on tables of its own in the emulator, with a manual clock and a gate on its requests.</summary>
internal sealed class AzureSilo : IAsyncDisposable
{
    private readonly string _prefix = $"t{Guid.NewGuid():N}";
    private TableServiceClient _account;
    private IHost _host;

    public AzureRequests Requests { get; } = new();

    public ManualClock Clock { get; } = new();

    public LifecycleClient Client => _host.Services.GetRequiredService<LifecycleClient>();

    public TableClient Index => _account.GetTableClient($"{_prefix}Index");

    public async Task StartAsync(SharedAzurite azurite, Action<LifecyclesBuilder> configure)
    {
        _account = Requests.Client((await azurite.GetAsync()).ConnectionString);
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Services.Configure<LifecycleClientOptions>(client => client.RetryFor = TimeSpan.Zero);
        builder.UseOrleans(silo => silo.OnFreePort().AddLifecycles(lifecycles =>
            configure(lifecycles.UseAzureStorage(_account, _prefix).Configure(options => options.Clock = Clock))));
        var host = builder.Build();
        await host.StartAsync();
        _host = host;
    }

    public async ValueTask DisposeAsync()
    {
        if (_host is not null)
        {
            await _host.StopAsync();
            _host.Dispose();
        }
    }
}
