using Lifecycle.Storage;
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
    /// Keeps lifecycles in a SQLite database in a folder, which is made if need be.
    /// One process at a time may write to it.
    /// Unless the host has clustering of its own, the silo becomes a cluster of one on the loopback address.
    /// Unless it has a reminder table, reminders are kept in the database too.
    /// </summary>
    public static LifecyclesBuilder UseSqlite(this LifecyclesBuilder lifecycles, string folder) =>
        lifecycles.UseSqlite(folder, SqliteStore.MaxBatch);

    internal static LifecyclesBuilder UseSqlite(
        this LifecyclesBuilder lifecycles, string folder, int maxWritesPerCommit)
    {
        ArgumentNullException.ThrowIfNull(lifecycles);
        ArgumentException.ThrowIfNullOrWhiteSpace(folder);
        IStoreHost host = lifecycles;
        host.Silo.Services.AddSingleton(services => Open(services, folder, maxWritesPerCommit));
        host.Silo.Services.AddSingleton<ILifecycleParticipant<ISiloLifecycle>, Scrubber>();
        return lifecycles.UseRegisteredSqlite();
    }

    /// <summary>Uses the <see cref="SqliteStore"/> that is among the silo's services.</summary>
    internal static LifecyclesBuilder UseRegisteredSqlite(this LifecyclesBuilder lifecycles)
    {
        IStoreHost host = lifecycles;
        host.Silo.Services
            .AddKeyedSingleton<IGrainStorage, SqliteGrainStorage>(StoredBlob.Provider)
            .AddSingleton<ILifecycleIndex, SqliteIndex>();
        host.UseAlone(reminders: () => host.Silo.Services.AddSingleton<IReminderTable, SqliteReminderTable>());
        return lifecycles;
    }

    private static SqliteStore Open(IServiceProvider services, string folder, int maxWritesPerCommit)
    {
        var readOnly = services.GetRequiredService<IOptions<LifecycleOptions>>().Value.Role == SiloRole.Read;
        var log = services.GetRequiredService<ILogger<SqliteStore>>();
        return new(folder, readOnly, maxWritesPerCommit, log);
    }
}
