using System.Net;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Lifecycle.Grains.Clustering;

/// <summary>How a silo joins the others on its store. The host's own tables and options win.</summary>
internal static class ClusterDefaults
{
    private static readonly TimeSpan LongestProbe = TimeSpan.FromSeconds(5);

    /// <summary>
    /// Takes membership and reminders from the store, each unless the host has its own.
    /// A silo that imports or reads is a cluster of one, since it must never be given a live lifecycle.
    /// </summary>
    public static void UseStoreClustering(this ISiloBuilder silo, Action membership, Action reminders, bool canGoBack)
    {
        var services = silo.Services;
        services.AddUnlessHostHas<IMembershipTable>(() =>
        {
            membership();
            if (canGoBack)
            {
                services.AddSingleton<ILifecycleParticipant<ISiloLifecycle>, MembershipCheck>();
            }

            silo.UseLoopbackByDefault();
            services.AddDefaults<ClusterMembershipOptions>(NoticeDeathsInSeconds);
            services.PostConfigure<ClusterMembershipOptions>(AllowTheHostsProbeTimeout);
            services.AddSingleton<ILifecycleParticipant<ISiloLifecycle>, PortCheck>();
        });
        services.AddUnlessHostHas<IReminderTable>(reminders);
        services.AddSingleton<ILifecycleParticipant<ISiloLifecycle>, ImportCheck>();

        // Outside the live cluster it would own every row of a shared reminder table, and tick each a second time.
        services.ReplaceUnlessLive<IMembershipTable>(silo.UseClusterOfOne);
        services.ReplaceUnlessLive<IReminderTable>(() => silo.UseInMemoryReminderService());
    }

    /// <summary>Makes the silo a cluster of one with the store's reminders, each unless the host has its own.</summary>
    public static void UseStoreAlone(this ISiloBuilder silo, Action reminders)
    {
        silo.Services.AddUnlessHostHas<IReminderTable>(reminders);
        silo.Services.AddUnlessHostHas<IMembershipTable>(silo.UseClusterOfOne);
    }

    private static void UseClusterOfOne(this ISiloBuilder silo)
    {
        silo.UseLoopbackByDefault();
        silo.UseDevelopmentClustering(membership => membership.Configure<IOptions<EndpointOptions>>(BeOwnPrimary));
    }

    private static void BeOwnPrimary(DevelopmentClusterMembershipOptions options, IOptions<EndpointOptions> endpoint) =>
        options.PrimarySiloEndpoint ??= new(endpoint.Value.AdvertisedIPAddress, endpoint.Value.SiloPort);

    private static void NoticeDeathsInSeconds(ClusterMembershipOptions membership)
    {
        // Three missed probes make a vote. A silo with three missed heartbeats has no vote, so a newcomer can clear
        // a dead cluster alone.
        membership.ProbeTimeout = TimeSpan.FromSeconds(3);
        membership.MaxProbeTimeout = LongestProbe;
        membership.IAmAliveTablePublishTimeout = TimeSpan.FromSeconds(4);
        membership.TableRefreshTimeout = TimeSpan.FromSeconds(5);
    }

    /// <summary>Orleans does not start with a time-out that is past the longest.</summary>
    private static void AllowTheHostsProbeTimeout(ClusterMembershipOptions membership)
    {
        if (membership.MaxProbeTimeout == LongestProbe && membership.ProbeTimeout > LongestProbe)
        {
            membership.MaxProbeTimeout = membership.ProbeTimeout;
        }
    }

    /// <summary>It chooses when the service is first needed, since the role may be set after the store.</summary>
    private static void ReplaceUnlessLive<TService>(this IServiceCollection services, Action register)
    {
        var isTheHosts = services.HostHas<TService>();
        services.AddWhen<TService>(provider => RoleOf(provider) != SiloRole.Live, () =>
        {
            register();
            if (isTheHosts)
            {
                services.AddSingleton<ILifecycleParticipant<ISiloLifecycle>>(provider => new SetAsideWarning(
                    typeof(TService), RoleOf(provider), provider.GetRequiredService<ILogger<SetAsideWarning>>()));
            }
        });
    }

    private static SiloRole RoleOf(IServiceProvider provider) =>
        provider.GetRequiredService<IOptions<LifecycleOptions>>().Value.Role;

    private static void UseLoopbackByDefault(this ISiloBuilder silo)
    {
        silo.Services.AddSingleton<IValidateOptions<EndpointOptions>, NetworkCheck>();
        silo.Configure<EndpointOptions>(endpoint => endpoint.AdvertisedIPAddress ??= IPAddress.Loopback);
    }
}
