using Lifecycle.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Tests;

/// <summary>A host's own reminder table, beside lifecycles on each store.</summary>
public sealed class HostReminderTests(PostgresServer postgres, SharedAzurite azurite)
    : IClassFixture<PostgresServer>, IClassFixture<SharedAzurite>, IAsyncDisposable
{
    private static readonly TimeSpan Often = TimeSpan.FromMilliseconds(100);

    private readonly TempFolder _folder = new();
    private readonly Rig _rig = new();
    private IHost _host;

    public static MatrixTheoryData<string, HostOrder> Hosts => new(GuestHost.Kinds, Enum.GetValues<HostOrder>());

    public async ValueTask DisposeAsync()
    {
        if (_host is not null)
        {
            await _host.StopAsync();
            _host.Dispose();
        }

        await _rig.DisposeAsync();
        _folder.Dispose();
    }

    [Theory]
    [MemberData(nameof(Hosts))]
    public async Task A_reminder_in_the_hosts_table_still_ticks_and_deadlines_fire(string kind, HostOrder order)
    {
        var (table, clock) = (new HostsReminderTable(), new ManualClock());
        _host = GuestHost.Compose(await NewStoreAsync(kind), order, silo =>
        {
            silo.OnFreePort().AddReminders();
            silo.Configure<ReminderOptions>(options => options.MinimumReminderPeriod = Often);
            silo.Services.AddSingleton<IReminderTable>(table);
        }, options => options.Clock = clock).Build();
        var grain = _host.Services.GetRequiredService<IGrainFactory>().GetGrain<IHostGrain>("a");
        await table.UpsertRow(
            new() { GrainId = grain.GetGrainId(), ReminderName = "own", StartAt = DateTime.UtcNow, Period = Often });

        await _host.StartAsync();

        Assert.Same(table, _host.Services.GetRequiredService<IReminderTable>());
        await Wait.UntilAsync(async () => await grain.Ticks() > 0);
        await Wait.UntilAsync(() => table.Count == 1 + ILifecycleIndex.Shards);
        var oven = _host.Services.GetRequiredService<LifecycleClient>().Get<Oven>("oven", $"{order}");
        await oven.SendAsync(new OvenEvent.Bake(3_600_000));
        clock.Advance(TimeSpan.FromHours(1));
        await Wait.UntilAsync(async () => (await oven.ReadAsync()).Mode is OvenMode.Idle);
    }

    [Fact]
    public async Task A_silo_that_reads_says_that_it_sets_the_hosts_table_aside()
    {
        var store = await postgres.NewStoreAsync();
        await (await Silo.EmbeddedSilo.StartAsync(store, SiloRole.Import)).DisposeAsync();
        var builder = GuestHost.Compose(
            store,
            HostOrder.Before,
            silo => silo.OnFreePort().Services.AddSingleton<IReminderTable, HostsReminderTable>(),
            options => options.Role = SiloRole.Read);
        builder.Logging.AddProvider(_rig);
        _host = builder.Build();

        await _host.StartAsync();

        Assert.IsNotType<HostsReminderTable>(_host.Services.GetRequiredService<IReminderTable>());
        Assert.Contains(_rig.Warnings, warning => warning.Contains("own IReminderTable is not used"));
    }

    private async Task<string> NewStoreAsync(string kind) => kind switch
    {
        "postgres" => await postgres.NewStoreAsync(),
        "azure" => $"azure:{(await azurite.GetAsync()).ConnectionString}",
        _ => _folder.Path,
    };
}
