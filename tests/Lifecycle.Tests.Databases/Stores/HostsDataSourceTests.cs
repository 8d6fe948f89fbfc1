using System.Net;
using Lifecycle.Storage.Postgres;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Npgsql;
using Orleans.Configuration;

namespace Lifecycle.Tests;

/// <summary>The store as a guest on a host's own <see cref="NpgsqlDataSource"/>.</summary>
public sealed class HostsDataSourceTests(PostgresServer postgres) : IClassFixture<PostgresServer>
{
    [Fact]
    public async Task A_silo_and_a_client_follow_a_rotated_token_and_leave_the_data_source_open()
    {
        await postgres.NewStoreAsync();
        await postgres.ScalarAsync("CREATE ROLE rotating LOGIN PASSWORD 'first'");
        await postgres.ScalarAsync("CREATE SCHEMA lifecycle AUTHORIZATION rotating");
        var token = "first";
        string FetchToken() => token;
        ValueTask<string> FetchTokenAsync(CancellationToken _) => new(token);
        var connectionString =
            $"Host=127.0.0.1:{postgres.Port};Database=postgres;Username=rotating;GssEncryptionMode=Disable";

        await using var dataSource = new NpgsqlDataSourceBuilder(connectionString)
            .UsePasswordProvider(_ => FetchToken(), (_, cancel) => FetchTokenAsync(cancel))
            .Build();

        using (var silo = await StartSiloAsync(lifecycles => lifecycles.UsePostgres(dataSource)))
        {
            var builder = Host.CreateEmptyApplicationBuilder(new());
            builder.Services.AddSingleton(dataSource);
            builder.UseOrleansClient(client =>
                client.UsePostgres(services => services.GetRequiredService<NpgsqlDataSource>()).AddLifecycleClient());
            using var client = builder.Build();
            await client.StartAsync();
            var oven = client.Services.GetRequiredService<LifecycleClient>().Get<Oven>("oven", "a");
            await oven.SendAsync(new OvenEvent.Bake(1_000_000));

            token = "second";
            await postgres.ScalarAsync("ALTER ROLE rotating PASSWORD 'second'");
            await postgres.ScalarAsync(
                "SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE usename = 'rotating'");
            await oven.SendAsync(new OvenEvent.Stir());

            Assert.Equal(new OvenMode.Baking(1), (await oven.ReadAsync()).Mode);
            await client.StopAsync();
            await silo.StopAsync();
        }

        Assert.Equal(1L, await ScalarAsync(dataSource, "SELECT count(*) FROM lifecycle.records"));
    }

    [Theory, InlineData(0), InlineData(20)]
    public async Task Nothing_is_left_on_the_hosts_session(int maxAutoPrepare)
    {
        const string State = """
            SELECT concat_ws(' ', pg_backend_pid(),
              (SELECT count(*) FROM pg_prepared_statements WHERE statement NOT LIKE '%pg_prepared_statements%'),
              (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()),
              (SELECT string_agg(name || '=' || setting, ',') FROM pg_settings))
            """;
        var address = await postgres.NewStoreAsync();
        var options = $"MaxPoolSize=1;NoResetOnClose=true;MaxAutoPrepare={maxAutoPrepare};"
            + "Options=-c synchronous_commit=off -c client_min_messages=error -c session_preload_libraries=plpgsql";
        await using var source = HostsSource(address, options);
        var before = await ScalarAsync(source, State);

        using (var store = new PostgresStore(new PostgresAddress(source, PostgresServer.SchemaOf(address))))
        {
            await UseAsync(store, 0);
        }

        Assert.Equal(before, await ScalarAsync(source, State));
    }

    [Theory, InlineData(""), InlineData("NoResetOnClose=true;MaxAutoPrepare=20;AutoPrepareMinUsages=2")]
    public async Task Stores_keep_to_their_schemas_through_a_pooler_whatever_the_hosts_settings(string options)
    {
        string[] addresses = [await postgres.NewStoreAsync(), await postgres.NewStoreAsync()];
        using var pooler = await PgBouncer.StartAsync(postgres, sessions: 2);

        await Task.WhenAll(addresses.Select(async (address, number) =>
        {
            await using var source = HostsSource(pooler.InFrontOf(address), options);
            using var store = new PostgresStore(new PostgresAddress(source, PostgresServer.SchemaOf(address)));
            await UseAsync(store, (byte)number);
        }));
    }

    [Theory]
    [InlineData("Multiplexing=true", "Multiplexing")]
    [InlineData("MaxAutoPrepare=20;AutoPrepareMinUsages=1", "Auto Prepare Min Usages")]
    public async Task A_data_source_that_cannot_be_used_safely_is_refused_at_once(string options, string words)
    {
        await using var source = HostsSource(postgres.Url, options);

        var error = await Assert.ThrowsAsync<LifecycleException>(() => StartSiloAsync(l => l.UsePostgres(source)));

        Assert.Contains(words, error.Message);
    }

    private static NpgsqlDataSource HostsSource(string url, string options)
    {
        var host = new PostgresAddress(url, "unused").Settings.Host;
        return NpgsqlDataSource.Create(
            $"Host={host};Database=postgres;Username={PostgresServer.User};Password={PostgresServer.Password};"
            + $"GssEncryptionMode=Disable;{options}");
    }

    /// <summary>Runs each kind of statement more often than the driver needs to prepare it by itself.</summary>
    private static async Task UseAsync(PostgresStore store, byte value)
    {
        for (var round = 0; round < 10; round++)
        {
            await store.WriteAsync($"{round}", value);
            Assert.Equal(value, await store.ReadAsync($"{round}"));
            await store.Blobs.ClearSegmentAsync("absent");
            Assert.Equal(round + 1, Assert.Single(await new PostgresIndex(store.Database).CountAsync("m")).Count);
        }
    }

    private static async Task<object> ScalarAsync(NpgsqlDataSource source, string sql)
    {
        await using var connection = await source.OpenConnectionAsync();
        await using var command = Sql.Command(connection, sql, []);
        return await command.ExecuteScalarAsync();
    }

    private static async Task<IHost> StartSiloAsync(Func<LifecyclesBuilder, LifecyclesBuilder> useStore)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo => silo
            .Configure<EndpointOptions>(endpoint =>
            {
                endpoint.AdvertisedIPAddress = IPAddress.Loopback;
                endpoint.SiloPort = Child.FreePort();
                endpoint.GatewayPort = Child.FreePort();
            })
            .AddLifecycles(lifecycles => useStore(lifecycles).AddMachine<Oven>("oven")));
        var host = builder.Build();
        await host.StartAsync();
        return host;
    }
}
