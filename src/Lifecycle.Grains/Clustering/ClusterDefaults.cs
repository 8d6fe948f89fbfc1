using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Lifecycle;

/// <summary>How a silo joins the others on its store. These are defaults: the host's own options win.</summary>
internal static class ClusterDefaults
{
    /// <summary>
    /// Takes membership from the store, unless the host has its own. A silo that imports or reads is a cluster of one,
    /// since it must never be given a live lifecycle.
    /// </summary>
    public static void UseStoreClustering(this ISiloBuilder silo, Func<IServiceProvider, IMembershipTable> table)
    {
        if (!silo.Services.Any(service => service.ServiceType == typeof(IMembershipTable)))
        {
            silo.UseClusterOfOne();
            var alone = silo.Services.Last(service => service.ServiceType == typeof(IMembershipTable)).ImplementationFactory!;
            silo.Services.AddSingleton(services =>
                services.GetRequiredService<IOptions<LifecycleOptions>>().Value.Role == SiloRole.Live ? table(services) : (IMembershipTable)alone(services));
            silo.UseClusterDefaults();
        }
    }

    public static void UseClusterOfOne(this ISiloBuilder silo) => silo
        .UseLoopbackByDefault()
        .UseDevelopmentClustering(membership => membership.Configure<IOptions<EndpointOptions>>(
            (options, endpoint) => options.PrimarySiloEndpoint ??= new(endpoint.Value.AdvertisedIPAddress, endpoint.Value.SiloPort)));

    /// <summary>Loopback unless told otherwise, no open port without TLS, and a dead silo noticed in seconds.</summary>
    public static void UseClusterDefaults(this ISiloBuilder silo)
    {
        silo.UseLoopbackByDefault().Services.AddDefaults<ClusterMembershipOptions>(membership =>
        {
            // Three missed probes make a vote. A silo with three missed heartbeats has no vote, so a newcomer can clear a dead cluster alone.
            membership.ProbeTimeout = TimeSpan.FromSeconds(3);
            membership.MaxProbeTimeout = TimeSpan.FromSeconds(5);
            membership.IAmAliveTablePublishTimeout = TimeSpan.FromSeconds(4);
            membership.TableRefreshTimeout = TimeSpan.FromSeconds(5);
        });
    }

    private static ISiloBuilder UseLoopbackByDefault(this ISiloBuilder silo)
    {
        silo.Services.TryAddEnumerable(ServiceDescriptor.Singleton<IValidateOptions<EndpointOptions>, NetworkCheck>());
        return silo.Configure<EndpointOptions>(endpoint => endpoint.AdvertisedIPAddress ??= IPAddress.Loopback);
    }
}
