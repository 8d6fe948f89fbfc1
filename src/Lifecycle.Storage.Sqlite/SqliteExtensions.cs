using Lifecycle.Client.Clustering;
using Lifecycle.Grains.Clustering;
using Lifecycle.Grains.Storage;
using Lifecycle.Storage.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Storage;

namespace Lifecycle;

/// <summary>Chooses the embedded store.</summary>
public static class SqliteExtensions
{
    /// <summary>
    /// Keeps lifecycles in a SQLite database in a folder, which is made if need be. One process at a time may write to it.
    /// Unless the host has clustering of its own, the silo becomes a cluster of one on the loopback address.
    /// Unless it has a reminder table, reminders are kept in the database too.
    /// </summary>
    public static LifecyclesBuilder UseSqlite(this LifecyclesBuilder lifecycles, string folder) => lifecycles.UseSqlite(folder, SqliteStore.MaxBatch);

    internal static LifecyclesBuilder UseSqlite(this LifecyclesBuilder lifecycles, string folder, int maxWritesPerCommit)
    {
        ArgumentNullException.ThrowIfNull(lifecycles);
        ArgumentException.ThrowIfNullOrWhiteSpace(folder);
        lifecycles.Silo.Services.AddSingleton(services => new SqliteStore(
            folder, services.GetRequiredService<IOptions<LifecycleOptions>>().Value.Role == SiloRole.Read, maxWritesPerCommit,
            services.GetRequiredService<ILogger<SqliteStore>>()));
        lifecycles.Silo.Services.AddSingleton<ILifecycleParticipant<ISiloLifecycle>, Scrubber>();
        return lifecycles.UseRegisteredSqlite();
    }

    /// <summary>Uses the <see cref="SqliteStore"/> that is among the silo's services.</summary>
    internal static LifecyclesBuilder UseRegisteredSqlite(this LifecyclesBuilder lifecycles)
    {
        var silo = lifecycles.Silo;
        silo.Services
            .AddKeyedSingleton<IGrainStorage, SqliteGrainStorage>(StoredBlob.Provider)
            .AddSingleton<ILifecycleIndex, SqliteIndex>();
        silo.Services.AddUnlessHostHas<IReminderTable>(
            () => silo.Services.AddSingleton<IReminderTable, SqliteReminderTable>());
        silo.Services.AddUnlessHostHas<IMembershipTable>(silo.UseClusterOfOne);
        return lifecycles;
    }
}
