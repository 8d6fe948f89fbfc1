using System.Collections.Concurrent;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Turns;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.Logging;
using Orleans.Statistics;

namespace Lifecycle.Grains.Hosting;

/// <summary>
/// Puts the least recently used lifecycles to sleep when memory runs short. Orleans can do that too, but only for all
/// grains alike, and a host's own may hold state that is nowhere else.
/// </summary>
internal sealed partial class Shedder(IEnvironmentStatisticsProvider environment, ILogger<Shedder> log)
    : IActivationWorkingSetObserver, ILifecycleParticipant<ISiloLifecycle>, IDisposable
{
    // Shares of the memory: shedding begins above the limit, and aims for the target.
    private const float Limit = 0.7f;
    private const float Target = 0.5f;

    // Putting a lifecycle to sleep takes some memory before it frees any, so only so many are on their way at once.
    private const int AtOnce = 256;

    // One lifecycle that is stuck must not keep later rounds from the others.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<IGrainContext, long> _lastUsed = new(ReferenceEqualityComparer.Instance);
    private readonly PeriodicTimer _timer = new(TimeSpan.FromMilliseconds(250));
    private readonly LogThrottle _warnings = new();

    public void Participate(ISiloLifecycle lifecycle) =>
        lifecycle.Subscribe<Shedder>(ServiceLifecycleStage.Active, StartAsync, StopAsync);

    public void OnAdded(IActivationWorkingSetMember member)
    {
        if (member is IGrainContext { GrainInstance: LifecycleGrain } context)
        {
            _lastUsed[context] = Environment.TickCount64;
        }
    }

    /// <summary>Orleans calls this every few seconds for a grain that is in use, and not at each call.</summary>
    public void OnActive(IActivationWorkingSetMember member)
    {
        if (member is IGrainContext context && _lastUsed.TryGetValue(context, out var before))
        {
            _lastUsed.TryUpdate(context, Environment.TickCount64, before);
        }
    }

    public void OnDeactivating(IActivationWorkingSetMember member) => OnDeactivated(member);

    public void OnDeactivated(IActivationWorkingSetMember member)
    {
        if (member is IGrainContext context)
        {
            _lastUsed.TryRemove(context, out _);
        }
    }

    public void Dispose() => _timer.Dispose();

    [LoggerMessage(31, LogLevel.Warning, "Lifecycles could not be put to sleep to free memory: {Error}")]
    private static partial void LogFailed(ILogger log, string error);

    private static Task ShedAsync(IGrainContext context)
    {
        var asked = new TaskCompletionSource<Task>(TaskCreationOptions.RunContinuationsAsynchronously);
        context.Scheduler.QueueAction(() =>
        {
            var sleeps = context.GrainInstance is LifecycleGrain grain && grain.TrySleep();
            asked.SetResult(sleeps ? context.Deactivated : Task.CompletedTask);
        });
        return asked.Task.Unwrap().WaitAsync(Patience);
    }

    private Task StartAsync(CancellationToken cancellationToken)
    {
        Task.Run(WatchAsync, CancellationToken.None).Ignore();
        return Task.CompletedTask;
    }

    private Task StopAsync(CancellationToken cancellationToken)
    {
        _timer.Dispose();
        return Task.CompletedTask;
    }

    private async Task WatchAsync()
    {
        // Only a full collection shows what is really in use, and what the last round has freed.
        var collectionsAtLastRound = 0;
        while (await _timer.WaitForNextTickAsync())
        {
            try
            {
                var collections = GC.CollectionCount(2);
                if (collections <= collectionsAtLastRound)
                {
                    continue;
                }

                var usage = environment.GetEnvironmentStatistics().NormalizedMemoryUsage;
                if (usage > Limit)
                {
                    collectionsAtLastRound = collections;
                    await ShedOldestAsync(share: 1 - (Target / usage));
                }
            }
            catch (Exception error)
            {
                if (_warnings.Allows())
                {
                    LogFailed(log, Text.Printable(error.Message));
                }
            }
        }
    }

    private Task ShedOldestAsync(double share)
    {
        var awake = _lastUsed.ToArray();
        Array.Sort(awake, static (left, right) => left.Value.CompareTo(right.Value));
        var count = (int)Math.Ceiling(share * awake.Length);
        var oldest = awake.Take(count).Select(one => one.Key).ToList();
        var pace = new ParallelOptions { MaxDegreeOfParallelism = AtOnce };
        return Parallel.ForEachAsync(oldest, pace, static (context, _) => new(ShedAsync(context)));
    }
}
