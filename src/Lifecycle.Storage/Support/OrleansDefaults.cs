using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Configuration;
using Orleans.Messaging;

namespace Lifecycle.Storage.Support;

/// <summary>Changes Orleans' defaults, and leaves alone whatever the host sets.</summary>
internal static class OrleansDefaults
{
    private static readonly TimeSpan GatewayRefresh = TimeSpan.FromSeconds(5);

    public static IServiceCollection AddDefaults<T>(this IServiceCollection services, Action<T> configure)
        where T : class
    {
        services.Insert(0, ServiceDescriptor.Singleton<IConfigureOptions<T>>(new ConfigureOptions<T>(configure)));
        return services;
    }

    /// <summary>Has a client find its gateways in the store, unless the host has its own way.</summary>
    public static IClientBuilder UseStoreGateways(this IClientBuilder client, Action gateways)
    {
        client.Services.AddUnlessHostHas<IGatewayListProvider>(() =>
        {
            gateways();

            // It hears of new silos, and gives a failed one another try, in seconds and not in a minute.
            client.Services.AddDefaults<GatewayOptions>(options => options.GatewayListRefreshPeriod = GatewayRefresh);
        });
        return client;
    }

    /// <summary>As <see cref="UseStoreGateways"/>, for the provider that a store has just registered.</summary>
    public static IClientBuilder UseClusterDefaults(this IClientBuilder client)
    {
        var provider = client.Services.LastOf<IGatewayListProvider>()!;
        client.Services.Remove(provider);
        return client.UseStoreGateways(() => client.Services.Add(provider));
    }
}
