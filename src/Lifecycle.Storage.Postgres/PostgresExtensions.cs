using Lifecycle.Storage.Postgres;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Messaging;
using Orleans.Storage;

namespace Lifecycle;

/// <summary>Chooses PostgreSQL as the store.</summary>
public static class PostgresExtensions
{
    /// <summary>
    /// Keeps lifecycles in a PostgreSQL database. Unless clustering is already set up, live silos on one store form a cluster.
    /// </summary>
    /// <param name="lifecycles">The builder.</param>
    /// <param name="address">A postgres:// URL, or an Npgsql connection string. The database must exist.</param>
    /// <param name="schema">The schema for the tables, which is made on first use. An option <c>schema</c> in the address wins.</param>
    public static LifecyclesBuilder UsePostgres(this LifecyclesBuilder lifecycles, string address, string schema = PostgresAddress.DefaultSchema)
    {
        ArgumentNullException.ThrowIfNull(lifecycles);
        ArgumentException.ThrowIfNullOrWhiteSpace(address);
        var parsed = new PostgresAddress(address, schema);
        lifecycles.Silo.Services
            .AddSingleton(services => new Database(parsed, services.GetRequiredService<IOptions<LifecycleOptions>>().Value.Role == SiloRole.Read))
            .AddKeyedSingleton<IGrainStorage, PostgresGrainStorage>(StoredBlob.Provider)
            .AddSingleton<ILifecycleIndex, PostgresIndex>()
            .AddSingleton<IStoreMembers, PostgresMembers>();
        lifecycles.Silo.UseStoreClustering(
            membership: () => lifecycles.Silo.Services.AddSingleton<IMembershipTable, PostgresMembershipTable>(),
            reminders: () => lifecycles.Silo.Services.AddSingleton<IReminderTable, PostgresReminderTable>());
        return lifecycles;
    }

    /// <summary>Finds the cluster's silos in the store that they use, and keeps up as they come and go.</summary>
    /// <param name="client">The builder.</param>
    /// <param name="address">The silos' postgres:// URL or connection string.</param>
    /// <param name="schema">Their schema.</param>
    public static IClientBuilder UsePostgres(this IClientBuilder client, string address, string schema = PostgresAddress.DefaultSchema)
    {
        ArgumentNullException.ThrowIfNull(client);
        ArgumentException.ThrowIfNullOrWhiteSpace(address);
        var parsed = new PostgresAddress(address, schema);
        client.Services.AddSingleton(_ => new Database(parsed, readOnly: true)).AddSingleton<IGatewayListProvider, PostgresGateways>();
        return client.UseClusterDefaults();
    }
}
