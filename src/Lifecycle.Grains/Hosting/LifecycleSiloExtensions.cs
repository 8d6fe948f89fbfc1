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
        var services = silo.Services;
        if (!services.Any(service => service.ServiceType == typeof(LifecycleServices)))
        {
            silo.AddReminders();
            services.AddLifecycleClient();
            services.AddOptions<LifecycleOptions>().ValidateOnStart();
            services
                .AddSingleton<IValidateOptions<LifecycleOptions>, OptionChecks>()
                .AddSingleton<BlobStore>().AddSingleton<RecordStore>().AddSingleton<JournalStore>().AddSingleton<CatalogStore>()
                .AddSingleton<MachineCatalog>().AddSingleton<Courier>().AddSingleton<SiloLoad>().AddSingleton<SiloStopping>()
                .AddSingleton<Uptime>().AddSingleton<LiveFeed>().AddSingleton<TurnObserver>().AddSingleton<LifecycleServices>()
                .AddSingleton<ClusterKeeper>().AddSingleton<ILifecycleParticipant<ISiloLifecycle>, SiloStartup>()
                .AddSingleton<Roster>().AddSingleton<OrderStore>().AddSingleton<ConnectorHost>().AddSingleton<ConnectorServices>().AddScoped(_ => new ConnectorContext())
                .AddSingleton<FleetReader>().AddSingleton<SweepStore>().AddSleeping();
        }

        configure(new(silo));
        return services.Any(service => service.ServiceType == typeof(ILifecycleIndex))
            ? silo
            : throw new InvalidOperationException("AddLifecycles needs a store. Reference Lifecycle.Storage.Sqlite and call UseSqlite(folder), for example.");
    }
}
