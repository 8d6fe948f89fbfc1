using Lifecycle.Grains.Clustering;
using Lifecycle.Grains.Connectors;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Control;
using Lifecycle.Grains.Hosting;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Queries;
using Lifecycle.Grains.Storage;
using Lifecycle.Grains.Sweeping;
using Lifecycle.Grains.Turns;
using Lifecycle.Grains.Waking;
using Lifecycle.Grains.Watching;
using Lifecycle.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace Lifecycle;

/// <summary>Adds Lifecycle to an Orleans silo.</summary>
public static class LifecycleSiloExtensions
{
    /// <summary>Runs lifecycles on this silo, and adds a <see cref="LifecycleClient"/> to its services.</summary>
    /// <param name="silo">The silo.</param>
    /// <param name="configure">Chooses a store and adds machines.</param>
    public static ISiloBuilder AddLifecycles(this ISiloBuilder silo, Action<LifecyclesBuilder> configure)
    {
        ArgumentNullException.ThrowIfNull(silo);
        ArgumentNullException.ThrowIfNull(configure);
        if (!Has<LifecycleServices>(silo.Services))
        {
            silo.AddReminders();
            AddRuntime(silo.Services);
        }

        configure(new LifecyclesBuilder(silo));
        if (!Has<ILifecycleIndex>(silo.Services))
        {
            throw new InvalidOperationException(
                "AddLifecycles needs a store. "
                + "Reference Lifecycle.Storage.Sqlite and call UseSqlite(folder), for example.");
        }

        return silo;
    }

    private static bool Has<TService>(IServiceCollection services) =>
        services.Any(service => service.ServiceType == typeof(TService));

    private static void AddRuntime(IServiceCollection services)
    {
        services.AddLifecycleClient();
        services.AddOptions<LifecycleOptions>().ValidateOnStart();
        services.AddSingleton<IValidateOptions<LifecycleOptions>, OptionChecks>();

        services.AddSingleton<BlobStore>();
        services.AddSingleton<RecordStore>();
        services.AddSingleton<JournalStore>();
        services.AddSingleton<CatalogStore>();

        services.AddSingleton<MachineCatalog>();
        services.AddSingleton<Courier>();
        services.AddSingleton<SiloLoad>();
        services.AddSingleton<SiloStopping>();
        services.AddSingleton<Uptime>();
        services.AddSingleton<ClockWatch>();
        services.AddSingleton<LiveFeed>();
        services.AddSingleton<TurnObserver>();
        services.AddSingleton<LifecycleServices>();

        services.AddSingleton<ClusterKeeper>();
        services.AddSingleton<ILifecycleParticipant<ISiloLifecycle>, SiloStartup>();
        services.AddSingleton<Roster>();

        services.AddSingleton<OrderStore>();
        services.AddSingleton<ConnectorHost>();
        services.AddSingleton<ConnectorServices>();
        services.AddScoped<ScopeOwner>();
        services.AddScoped(scope => scope.GetRequiredService<ScopeOwner>().Context ?? new ConnectorContext());
        services.AddSingleton(silo => ActivatorUtilities.CreateInstance<CaptiveServices>(silo, services));

        services.AddSingleton<FleetReader>();
        services.AddSingleton<Outages>();
        services.AddSingleton<AttentionList>();
        services.AddSingleton<FleetGauges>();
        services.AddSingleton<SweepStore>();
        services.AddSleeping();
    }
}
