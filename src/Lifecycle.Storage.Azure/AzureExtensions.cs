using Azure.Data.Tables;
using Lifecycle.Storage;
using Lifecycle.Storage.Azure;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Storage;

namespace Lifecycle;

/// <summary>Chooses Azure Table Storage as the store.</summary>
public static class AzureExtensions
{
    private const string DefaultPrefix = "lifecycle";

    /// <inheritdoc cref="UseAzureStorage(LifecyclesBuilder, TableServiceClient, string)"/>
    /// <param name="lifecycles">The silo's lifecycles.</param>
    /// <param name="connectionString">The storage account's connection string.</param>
    /// <param name="tablePrefix">Begins the name of each table. Letters and digits, a letter first.</param>
    public static LifecyclesBuilder UseAzureStorage(
        this LifecyclesBuilder lifecycles, string connectionString, string tablePrefix = DefaultPrefix) =>
        lifecycles.UseAzureStorage(Account.Connect(connectionString), tablePrefix);

    /// <summary>
    /// Keeps lifecycles, reminders and the cluster's membership in four tables, which are made if need be.
    /// A host's own clustering and reminder table are kept. Otherwise live silos on one store form a cluster.
    /// A silo that imports or reads joins none.
    /// </summary>
    /// <param name="lifecycles">The silo's lifecycles.</param>
    /// <param name="client">A client with the credentials and retry policy of your choice.</param>
    /// <param name="tablePrefix">Begins the name of each table. Letters and digits, a letter first.</param>
    public static LifecyclesBuilder UseAzureStorage(
        this LifecyclesBuilder lifecycles, TableServiceClient client, string tablePrefix = DefaultPrefix)
    {
        ArgumentNullException.ThrowIfNull(lifecycles);
        IStoreHost host = lifecycles;
        var silo = host.Silo;
        var account = new Account(client, tablePrefix);
        silo.Services
            .AddSingleton(account)
            .AddSingleton<AzureTables>()
            .AddSingleton<StateRows>()
            .AddSingleton<IndexRepair>()
            .AddSingleton<LongKeys>()
            .AddKeyedSingleton<IGrainStorage, AzureGrainStorage>(StoredBlob.Provider)
            .AddSingleton<ILifecycleIndex, AzureIndex>()
            .AddSingleton<IStoreMembers, AzureMembers>()
            .PostConfigure<LifecycleOptions>(options => RecordSize.MakeRoom(options.Limits))
            .AddSingleton<IValidateOptions<LifecycleOptions>, RecordSize>();
        host.UseShared(
            membership: () => AddMembership(silo, account),
            reminders: () => AddReminders(silo, account),
            canGoBack: false);
        return lifecycles;
    }

    /// <summary>Finds the cluster's gateways in the storage account that its silos use.</summary>
    /// <param name="builder">The Orleans client.</param>
    /// <param name="connectionString">The storage account's connection string.</param>
    /// <param name="tablePrefix">The same as the silos'.</param>
    public static IClientBuilder UseAzureStorage(
        this IClientBuilder builder, string connectionString, string tablePrefix = DefaultPrefix) =>
        builder.UseAzureStorage(Account.Connect(connectionString), tablePrefix);

    /// <summary>Finds the cluster's gateways in the storage account that its silos use.</summary>
    /// <param name="builder">The Orleans client.</param>
    /// <param name="client">A client with the credentials and retry policy of your choice.</param>
    /// <param name="tablePrefix">The same as the silos'.</param>
    public static IClientBuilder UseAzureStorage(
        this IClientBuilder builder, TableServiceClient client, string tablePrefix = DefaultPrefix)
    {
        ArgumentNullException.ThrowIfNull(builder);
        var account = new Account(client, tablePrefix);
        return builder.UseStoreGateways(() => builder.UseAzureStorageClustering(options =>
        {
            options.TableServiceClient = client;
            options.TableName = account.SilosTable;
        }));
    }

    private static void AddMembership(ISiloBuilder silo, Account account)
    {
        silo.UseAzureStorageClustering(options =>
        {
            options.TableServiceClient = account.Client;
            options.TableName = account.SilosTable;
        });
    }

    private static void AddReminders(ISiloBuilder silo, Account account)
    {
        silo.UseAzureTableReminderService(options =>
        {
            options.TableServiceClient = account.Client;
            options.TableName = account.RemindersTable;
        });
    }
}
