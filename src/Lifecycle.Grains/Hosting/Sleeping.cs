using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Lifecycle;

/// <summary>Has Orleans put idle lifecycles to sleep, and the least recently used ones too when memory runs short.</summary>
internal static class Sleeping
{
    public static void AddSleeping(this IServiceCollection services) => services

        // The directory's cache keeps some 300 bytes of each lifecycle that has gone to sleep, until it is full. That must not pass a fifth of the memory.
        .AddDefaults<GrainDirectoryOptions>(directory => directory.CacheSize = (int)Math.Min(directory.CacheSize, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 1_600))
        .AddDefaults<GrainCollectionOptions>(collection =>
        {
            collection.EnableActivationSheddingOnMemoryPressure = true;
            collection.MemoryUsagePollingPeriod = TimeSpan.FromMilliseconds(250);
            (collection.MemoryUsageLimitPercentage, collection.MemoryUsageTargetPercentage) = (70, 50);
        })
        .AddOptions<GrainCollectionOptions>().Configure<IOptions<LifecycleOptions>>((collection, options) =>
        {
            // Orleans wants every age to be longer than the time between its sweeps.
            var age = options.Value.SleepAfter;
            collection.ClassSpecificCollectionAge[typeof(LifecycleGrain).FullName!] = age;
            collection.CollectionQuantum = collection.CollectionQuantum < age / 2 ? collection.CollectionQuantum : age / 2;
        });
}
