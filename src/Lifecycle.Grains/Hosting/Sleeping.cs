using Lifecycle.Grains.Turns;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Lifecycle.Grains.Hosting;

/// <summary>Puts idle lifecycles to sleep, and the least recently used ones too when memory runs short.</summary>
internal static class Sleeping
{
    // The directory's cache keeps some 300 bytes of each lifecycle that has gone to sleep, until it is full.
    // That must not pass a fifth of the memory.
    private const int MemoryPerCacheEntry = 1_600;

    public static void AddSleeping(this IServiceCollection services)
    {
        services.AddDefaults<GrainDirectoryOptions>(BoundCache);
        services.AddOptions<GrainCollectionOptions>()
            .Configure<IOptions<LifecycleOptions>>(SetAge)
            .PostConfigure<IOptions<LifecycleOptions>>(FitQuantum);
        services.AddSingleton<Shedder>();
        services.AddSingleton<IActivationWorkingSetObserver>(provider => provider.GetRequiredService<Shedder>());
        services.AddSingleton<ILifecycleParticipant<ISiloLifecycle>>(
            provider => provider.GetRequiredService<Shedder>());
    }

    private static void BoundCache(GrainDirectoryOptions directory)
    {
        var most = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / MemoryPerCacheEntry;
        directory.CacheSize = (int)Math.Min(directory.CacheSize, most);
    }

    private static void SetAge(GrainCollectionOptions collection, IOptions<LifecycleOptions> options) =>
        collection.ClassSpecificCollectionAge[typeof(LifecycleGrain).FullName!] = options.Value.SleepAfter;

    /// <summary>Orleans does not start unless every age is longer than the time between its sweeps.</summary>
    private static void FitQuantum(GrainCollectionOptions collection, IOptions<LifecycleOptions> options)
    {
        var age = options.Value.SleepAfter;
        if (collection.CollectionQuantum >= age)
        {
            collection.CollectionQuantum = age / 2;
        }
    }
}
