using System.Collections;
using System.Net;
using System.Reflection;
using Azure.Data.Tables;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;
using Orleans.Configuration;
using Orleans.Messaging;

namespace Lifecycle.Tests;

/// <summary>
/// Compares a host with and without Lifecycle: every option of Orleans, and every service that the host had.
/// A difference that is meant goes into docs/own-host.md, and then into a list here.
/// </summary>
public sealed class GlobalSettingsTests : IDisposable
{
    private static readonly string[] Always =
    [
        "GrainCollectionOptions.ClassSpecificCollectionAge",
    ];

    private static readonly string[] WithTheStoresMembership =
    [
        "ClusterMembershipOptions.IAmAliveTablePublishTimeout",
        "ClusterMembershipOptions.MaxProbeTimeout",
        "ClusterMembershipOptions.MinProbeTimeout",
        "ClusterMembershipOptions.ProbeTimeout",
        "ClusterMembershipOptions.TableRefreshTimeout",
    ];

    private static readonly string[] WithAzuresTables =
    [
        "AzureStorageClusteringOptions.TableName",
        "AzureStorageClusteringOptions.TableServiceClient",
        "AzureTableReminderStorageOptions.TableName",
        "AzureTableReminderStorageOptions.TableServiceClient",
    ];

    private readonly TempFolder _folder = new();
    private readonly TableServiceClient _hostsAccount = new(GuestHost.UnusedAzureAccount.Replace("unused", "hosts"));

    public static MatrixTheoryData<string, HostOrder> Hosts => new(GuestHost.Kinds, Enum.GetValues<HostOrder>());

    public static MatrixTheoryData<string, HostOrder> Clients =>
        new(["postgres", "azure"], Enum.GetValues<HostOrder>());

    public void Dispose() => _folder.Dispose();

    [Theory]
    [MemberData(nameof(Hosts))]
    public void A_host_with_tables_of_its_own_keeps_every_option(string kind, HostOrder order)
    {
        using var alone = GuestHost.Compose(null, order, UseOwnProviders).Build();
        using var shared = GuestHost.Compose(Store(kind), order, UseOwnProviders).Build();

        AssertOptionsDifferIn(Always, alone, shared);
    }

    [Theory]
    [MemberData(nameof(Hosts))]
    public void A_host_with_tables_of_its_own_keeps_every_service(string kind, HostOrder order)
    {
        var alone = GuestHost.Compose(null, order, UseOwnProviders);
        var shared = GuestHost.Compose(Store(kind), order, UseOwnProviders);
        var (had, has) = (Registrations(alone.Services), Registrations(shared.Services));
        using var first = alone.Build();
        using var second = shared.Build();

        // A service may be registered in another way, as long as the same thing comes out.
        var replaced = had.Keys.Where(service => !had[service].Equals(has[service]))
            .Where(service => Resolve(first, service) != Resolve(second, service));
        Assert.Empty(replaced);
    }

    [Theory]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    [InlineData("azure")]
    public void A_host_with_no_tables_gets_only_the_options_that_the_manual_names(string kind)
    {
        static void OnLoopback(ISiloBuilder silo) =>
            silo.Configure<EndpointOptions>(endpoint => endpoint.AdvertisedIPAddress = IPAddress.Loopback);
        var bare = GuestHost.Compose(null, HostOrder.Before, OnLoopback);

        // Orleans builds no host without a membership table.
        bare.Services.AddSingleton(Stub.Of<IMembershipTable>(_ => null));
        using var alone = bare.Build();
        using var shared = GuestHost.Compose(Store(kind), HostOrder.Before, OnLoopback).Build();

        string[] expected = kind switch
        {
            "sqlite" => [.. Always, "DevelopmentClusterMembershipOptions.PrimarySiloEndpoint"],
            "postgres" => [.. Always, .. WithTheStoresMembership],
            _ => [.. Always, .. WithTheStoresMembership, .. WithAzuresTables],
        };
        AssertOptionsDifferIn(expected, alone, shared);
    }

    [Theory]
    [MemberData(nameof(Hosts))]
    public void Lifecycle_adds_no_filter_serializer_clock_or_other_hook_of_Orleans(string kind, HostOrder order)
    {
        var had = GuestHost.Compose(null, order, UseOwnProviders).Services.ToLookup(service => service.ServiceType);
        var has = GuestHost.Compose(Store(kind), order, UseOwnProviders).Services;

        var added = has.GroupBy(service => service.ServiceType)
            .Where(group => group.Count() > had[group.Key].Count() && !IsOursOrOptions(group.Key));

        string[] allowed =
        [
            "IActivationWorkingSetObserver", "IGrainStorage", "ILifecycleParticipant`1", "IMembershipTable",
            "IOptionFormatter", "IOptionFormatter`1", "IReminderTable", "IStartupValidator", "InMemoryReminderTable",
            "MembershipTableSystemTarget", "SystemTargetBasedMembershipTable",
        ];
        Assert.Empty(added.Select(group => group.Key.Name).Except(allowed));
    }

    [Theory]
    [MemberData(nameof(Hosts))]
    public void A_host_with_its_own_membership_may_open_its_ports_as_before(string kind, HostOrder order)
    {
        using var host = GuestHost.Compose(Store(kind), order, silo =>
        {
            UseOwnProviders(silo);
            silo.Configure<EndpointOptions>(endpoint => endpoint.SiloListeningEndpoint = new(IPAddress.Any, 11_111));
        }).Build();

        Assert.Equal(IPAddress.Any, OptionsOf<EndpointOptions>(host).SiloListeningEndpoint.Address);
    }

    [Theory]
    [InlineData(HostOrder.Before, 10, 2.5)]
    [InlineData(HostOrder.After, 10, 2.5)]
    [InlineData(HostOrder.Before, 4, 4)]
    [InlineData(HostOrder.After, 4, 4)]
    public void The_hosts_collection_quantum_is_lowered_only_if_Orleans_demands_it(
        HostOrder order, int minutes, double expected)
    {
        using var host = GuestHost.Compose(_folder.Path, order, silo => silo.Configure<GrainCollectionOptions>(
            collection => collection.CollectionQuantum = TimeSpan.FromMinutes(minutes))).Build();

        Assert.Equal(expected, OptionsOf<GrainCollectionOptions>(host).CollectionQuantum.TotalMinutes);
    }

    [Theory]
    [InlineData(HostOrder.Before)]
    [InlineData(HostOrder.After)]
    public void A_longer_probe_timeout_of_the_hosts_is_not_past_our_longest(HostOrder order)
    {
        var timeout = TimeSpan.FromSeconds(10);
        using var host = GuestHost.Compose(Store("postgres"), order, silo =>
            silo.Configure<ClusterMembershipOptions>(membership => membership.ProbeTimeout = timeout)).Build();

        Assert.Equal(timeout, OptionsOf<ClusterMembershipOptions>(host).MaxProbeTimeout);
    }

    [Theory]
    [MemberData(nameof(Clients))]
    public void A_client_with_its_own_gateways_keeps_them_and_every_option(string kind, HostOrder order)
    {
        using var alone = BuildClient(null, order);
        using var shared = BuildClient(kind, order);

        AssertOptionsDifferIn([], alone, shared);
        Assert.IsType(
            alone.Services.GetRequiredService<IGatewayListProvider>().GetType(),
            shared.Services.GetRequiredService<IGatewayListProvider>());
    }

    [Fact]
    public void The_manuals_example_keeps_the_hosts_reminder_table()
    {
        var (tables, url) = (_hostsAccount, Store("postgres"));
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo =>
        {
            silo.UseAzureStorageClustering(options => options.TableServiceClient = tables)
                .UseAzureTableReminderService(options => options.TableServiceClient = tables)
                .AddLifecycles(lifecycles => lifecycles.UsePostgres(url).AddMachine<Oven>("oven"));
        });
        using var host = builder.Build();

        Assert.Equal("AzureBasedReminderTable", host.Services.GetRequiredService<IReminderTable>().GetType().Name);
    }

    private static T OptionsOf<T>(IHost host)
        where T : class => host.Services.GetRequiredService<IOptions<T>>().Value;

    private static bool IsOursOrOptions(Type service) =>
        service.Assembly.GetName().Name.StartsWith("Lifecycle", StringComparison.Ordinal)
        || service.Namespace == typeof(Options).Namespace;

    private static Type Resolve(IHost host, (Type Type, object Key) service) =>
        host.Services.GetRequiredKeyedService(service.Type, service.Key).GetType();

    /// <summary>What makes each service. Those that are only ever resolved as a list are left out.</summary>
    private static Dictionary<(Type Type, object Key), object> Registrations(IServiceCollection services) => services
        .Where(service => !IsOursOrOptions(service.ServiceType))
        .Where(service => service.ServiceType != typeof(ILifecycleParticipant<ISiloLifecycle>))
        .Where(service => service.ServiceType != typeof(IActivationWorkingSetObserver))
        .Where(service => service.ServiceType != typeof(IOptionFormatter))
        .GroupBy(service => (service.ServiceType, service.ServiceKey))
        .ToDictionary(group => group.Key, group => MakerOf(group.Last()));

    private static object MakerOf(ServiceDescriptor service)
    {
        if (service.IsKeyedService)
        {
            return service.KeyedImplementationType
                ?? service.KeyedImplementationInstance?.GetType()
                ?? (object)service.KeyedImplementationFactory.Method;
        }

        return service.ImplementationType
            ?? service.ImplementationInstance?.GetType()
            ?? (object)service.ImplementationFactory.Method;
    }

    private static void AssertOptionsDifferIn(string[] expected, IHost alone, IHost shared)
    {
        var types = Directory.GetFiles(AppContext.BaseDirectory, "Orleans.*.dll")
            .SelectMany(file => Assembly.Load(Path.GetFileNameWithoutExtension(file)).GetExportedTypes())
            .Where(type => type is { IsClass: true, IsAbstract: false, IsGenericType: false })
            .Where(type => type.Name.EndsWith("Options", StringComparison.Ordinal) && type.GetConstructor([]) != null)
            .ToList();
        Assert.Contains(typeof(SiloMessagingOptions), types);

        // The directory's cache is smaller only on a machine with little memory, and a silo's name is drawn at random.
        string[] unsteady = ["GrainDirectoryOptions.CacheSize", "SiloOptions.SiloName"];
        var differences =
            from type in types
            let wrapper = typeof(IOptions<>).MakeGenericType(type)
            let before = ((IOptions<object>)alone.Services.GetRequiredService(wrapper)).Value
            let after = ((IOptions<object>)shared.Services.GetRequiredService(wrapper)).Value
            from property in type.GetProperties(BindingFlags.Public | BindingFlags.Instance)
            where Describe(property.GetValue(before)) != Describe(property.GetValue(after))
            select $"{type.Name}.{property.Name}";
        var actual = differences.Except(unsteady).Order().ToList();
        Assert.True(expected.Order().SequenceEqual(actual), $"These differ: {string.Join(", ", actual)}");
    }

    private static string Describe(object value) => value switch
    {
        TableServiceClient client => $"{client.Uri}",
        IEnumerable items and not string => string.Join(',', items.Cast<object>().Select(Describe).Order()),
        _ => $"{value}",
    };

    private string Store(string kind) => GuestHost.UnusedStore(kind, _folder);

    /// <summary>Orleans' Azure providers, since they share their options with those of our Azure store.</summary>
    private void UseOwnProviders(ISiloBuilder silo)
    {
        silo.UseAzureStorageClustering(options => options.TableServiceClient = _hostsAccount)
            .UseAzureTableReminderService(options => options.TableServiceClient = _hostsAccount)
            .AddAzureTableGrainStorageAsDefault(options => options.TableServiceClient = _hostsAccount)
            .AddAzureTableGrainStorage("lifecycle", options => options.TableServiceClient = _hostsAccount);
        silo.Services.AddSingleton<TimeProvider>(new ManualClock());
    }

    private IHost BuildClient(string kind, HostOrder order)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleansClient(client =>
        {
            if (order == HostOrder.Before)
            {
                client.UseAzureStorageClustering(options => options.TableServiceClient = _hostsAccount);
            }

            if (kind == "postgres")
            {
                client.UsePostgres(Store(kind)).AddLifecycleClient();
            }
            else if (kind == "azure")
            {
                client.UseAzureStorage(GuestHost.UnusedAzureAccount).AddLifecycleClient();
            }

            if (order == HostOrder.After)
            {
                client.UseAzureStorageClustering(options => options.TableServiceClient = _hostsAccount);
            }
        });
        return builder.Build();
    }
}
