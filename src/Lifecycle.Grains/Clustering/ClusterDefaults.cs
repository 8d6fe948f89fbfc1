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
    /// Takes reminders from the store, and membership too unless the host has its own.
    /// A silo that imports or reads is a cluster of one, since it must never be given a live lifecycle.
    /// </summary>
    public static void UseStoreClustering(this ISiloBuilder silo, Action membership, Action reminders)
    {
        if (!silo.Services.Any(service => service.ServiceType == typeof(IMembershipTable)))
        {
            membership();
            silo.UseLoopbackByDefault().Services.AddDefaults<ClusterMembershipOptions>(NoticeDeathsInSeconds).AddSingleton<ILifecycleParticipant<ISiloLifecycle>, PortCheck>();
        }

        reminders();
        silo.Services.AddSingleton<ILifecycleParticipant<ISiloLifecycle>, ImportCheck>();
        silo.Services.UnlessLive<IMembershipTable>(silo.UseClusterOfOne);
        silo.Services.UnlessLive<IReminderTable>(() => silo.UseInMemoryReminderService());
    }

    public static void UseClusterOfOne(this ISiloBuilder silo) => silo
        .UseLoopbackByDefault()
        .UseDevelopmentClustering(membership => membership.Configure<IOptions<EndpointOptions>>(
            (options, endpoint) => options.PrimarySiloEndpoint ??= new(endpoint.Value.AdvertisedIPAddress, endpoint.Value.SiloPort)));

    private static void NoticeDeathsInSeconds(ClusterMembershipOptions membership)
    {
        // Three missed probes make a vote. A silo with three missed heartbeats has no vote, so a newcomer can clear a dead cluster alone.
        membership.ProbeTimeout = TimeSpan.FromSeconds(3);
        membership.MaxProbeTimeout = TimeSpan.FromSeconds(5);
        membership.IAmAliveTablePublishTimeout = TimeSpan.FromSeconds(4);
        membership.TableRefreshTimeout = TimeSpan.FromSeconds(5);
    }

    /// <summary>Registers a service a second way, and chooses when it is first needed, since the role may be set after the store.</summary>
    private static void UnlessLive<T>(this IServiceCollection services, Action register)
        where T : class
    {
        var whenLive = Take();
        register();
        var otherwise = Take();
        services.AddSingleton(provider =>
        {
            var chosen = provider.GetRequiredService<IOptions<LifecycleOptions>>().Value.Role == SiloRole.Live ? whenLive : otherwise;
            return (T)(chosen.ImplementationInstance ?? chosen.ImplementationFactory?.Invoke(provider) ?? ActivatorUtilities.CreateInstance(provider, chosen.ImplementationType!));
        });

        ServiceDescriptor Take()
        {
            var last = services.Last(service => service.ServiceType == typeof(T));
            services.Remove(last);
            return last;
        }
    }

    private static ISiloBuilder UseLoopbackByDefault(this ISiloBuilder silo)
    {
        silo.Services.TryAddEnumerable(ServiceDescriptor.Singleton<IValidateOptions<EndpointOptions>, NetworkCheck>());
        return silo.Configure<EndpointOptions>(endpoint => endpoint.AdvertisedIPAddress ??= IPAddress.Loopback);
    }
}
