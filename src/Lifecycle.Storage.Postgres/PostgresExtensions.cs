using System.Diagnostics.CodeAnalysis;
using Lifecycle.Core.Values;
using Lifecycle.Storage;
using Lifecycle.Storage.Postgres;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Npgsql;
using Orleans.Messaging;
using Orleans.Storage;

namespace Lifecycle;

/// <summary>Chooses PostgreSQL as the store.</summary>
[SuppressMessage("ApiDesign", "RS0026", Justification = "The overloads differ in a parameter that is required.")]
public static class PostgresExtensions
{
    /// <summary>
    /// Keeps lifecycles in a PostgreSQL database.
    /// Unless clustering is already set up, live silos on one store form a cluster.
    /// </summary>
    /// <param name="lifecycles">The builder.</param>
    /// <param name="address">A postgres:// URL, or an Npgsql connection string. The database must exist.</param>
    /// <param name="schema">
    /// The schema for the tables, which is made on first use. An option <c>schema</c> in the address wins.
    /// </param>
    public static LifecyclesBuilder UsePostgres(
        this LifecyclesBuilder lifecycles, string address, string schema = PostgresAddress.DefaultSchema)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(address);
        var parsed = new PostgresAddress(address, schema);
        return AddStore(lifecycles, _ => parsed);
    }

    /// <summary>Keeps lifecycles in a PostgreSQL database, through the host's own connections.</summary>
    /// <param name="lifecycles">The builder.</param>
    /// <param name="dataSource">It stays the host's to dispose, and nothing is left on its sessions.</param>
    /// <param name="schema">The schema for the tables, which is made on first use.</param>
    public static LifecyclesBuilder UsePostgres(
        this LifecyclesBuilder lifecycles, NpgsqlDataSource dataSource, string schema = PostgresAddress.DefaultSchema)
    {
        ArgumentNullException.ThrowIfNull(dataSource);
        var address = new PostgresAddress(dataSource, schema);
        return AddStore(lifecycles, _ => address);
    }

    /// <summary>Keeps lifecycles in a PostgreSQL database, through a data source among the host's services.</summary>
    /// <param name="lifecycles">The builder.</param>
    /// <param name="dataSource">Finds the data source, once. It stays the host's to dispose.</param>
    /// <param name="schema">The schema for the tables, which is made on first use.</param>
    public static LifecyclesBuilder UsePostgres(
        this LifecyclesBuilder lifecycles,
        Func<IServiceProvider, NpgsqlDataSource> dataSource,
        string schema = PostgresAddress.DefaultSchema)
    {
        ArgumentNullException.ThrowIfNull(dataSource);
        return AddStore(lifecycles, services => new(dataSource(services), schema));
    }

    /// <summary>Finds the cluster's silos in the store that they use, and keeps up as they come and go.</summary>
    /// <param name="client">The builder.</param>
    /// <param name="address">The silos' postgres:// URL or connection string.</param>
    /// <param name="schema">Their schema.</param>
    public static IClientBuilder UsePostgres(
        this IClientBuilder client, string address, string schema = PostgresAddress.DefaultSchema)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(address);
        var parsed = new PostgresAddress(address, schema);
        return AddGateways(client, _ => parsed);
    }

    /// <summary>Finds the cluster's silos in the store that they use, through the host's own connections.</summary>
    /// <param name="client">The builder.</param>
    /// <param name="dataSource">It stays the host's to dispose, and nothing is left on its sessions.</param>
    /// <param name="schema">The silos' schema.</param>
    public static IClientBuilder UsePostgres(
        this IClientBuilder client, NpgsqlDataSource dataSource, string schema = PostgresAddress.DefaultSchema)
    {
        ArgumentNullException.ThrowIfNull(dataSource);
        var address = new PostgresAddress(dataSource, schema);
        return AddGateways(client, _ => address);
    }

    /// <summary>Finds the cluster's silos in their store, through a data source among the host's services.</summary>
    /// <param name="client">The builder.</param>
    /// <param name="dataSource">Finds the data source, once. It stays the host's to dispose.</param>
    /// <param name="schema">The silos' schema.</param>
    public static IClientBuilder UsePostgres(
        this IClientBuilder client,
        Func<IServiceProvider, NpgsqlDataSource> dataSource,
        string schema = PostgresAddress.DefaultSchema)
    {
        ArgumentNullException.ThrowIfNull(dataSource);
        return AddGateways(client, services => new(dataSource(services), schema));
    }

    private static LifecyclesBuilder AddStore(
        LifecyclesBuilder lifecycles, Func<IServiceProvider, PostgresAddress> address)
    {
        ArgumentNullException.ThrowIfNull(lifecycles);
        IStoreHost host = lifecycles;
        host.Silo.Services
            .AddSingleton(services => Connect(services, address(services), OnlyReads(services)))
            .AddKeyedSingleton<IGrainStorage, PostgresGrainStorage>(StoredBlob.Provider)
            .AddSingleton<ILifecycleIndex, PostgresIndex>()
            .AddSingleton<IStoreMembers, PostgresMembers>();
        host.UseShared(
            membership: () => host.Silo.Services.AddSingleton<IMembershipTable, PostgresMembershipTable>(),
            reminders: () => host.Silo.Services.AddSingleton<IReminderTable, PostgresReminderTable>(),
            canGoBack: true);
        return lifecycles;
    }

    private static IClientBuilder AddGateways(IClientBuilder client, Func<IServiceProvider, PostgresAddress> address)
    {
        ArgumentNullException.ThrowIfNull(client);
        client.Services
            .AddSingleton(services => Connect(services, address(services), readOnly: true))
            .AddSingleton<IGatewayListProvider, PostgresGateways>();
        return client.UseClusterDefaults();
    }

    private static bool OnlyReads(IServiceProvider services) =>
        services.GetRequiredService<IOptions<LifecycleOptions>>().Value.Role == SiloRole.Read;

    private static Database Connect(IServiceProvider services, PostgresAddress address, bool readOnly)
    {
        if (address.Options.Unused.Count > 0)
        {
            var names = string.Join(", ", address.Options.Unused.Select(name => Text.Quote(name)));
            services.GetRequiredService<ILogger<Database>>().OptionsUnused(names);
        }

        return new(address, readOnly);
    }
}
