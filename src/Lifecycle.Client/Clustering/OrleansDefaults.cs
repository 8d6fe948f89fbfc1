using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Lifecycle;

/// <summary>Changes Orleans' defaults, and leaves alone whatever the host sets.</summary>
internal static class OrleansDefaults
{
    public static IServiceCollection AddDefaults<T>(this IServiceCollection services, Action<T> configure)
        where T : class
    {
        services.Insert(0, ServiceDescriptor.Singleton<IConfigureOptions<T>>(new ConfigureOptions<T>(configure)));
        return services;
    }

    /// <summary>A client hears of new silos, and gives a failed one another try, in seconds and not in a minute.</summary>
    public static IClientBuilder UseClusterDefaults(this IClientBuilder client)
    {
        client.Services.AddDefaults<GatewayOptions>(gateways => gateways.GatewayListRefreshPeriod = TimeSpan.FromSeconds(5));
        return client;
    }
}
