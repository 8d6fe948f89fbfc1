using Lifecycle.Core.Deadlines;
using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Client.Sending;

/// <summary>Reaches grains, and tries again while a call's failure may pass.</summary>
internal sealed class ClusterCalls(Func<IGrainFactory> grains, LifecycleClientOptions options)
{
    // A pause doubles with each attempt, between these bounds.
    private const int FirstPauseMilliseconds = 10;
    private const int MaxPauseMilliseconds = 1_000;
    private const int MaxDoublings = 10;

    private static readonly GrainInterfaceType LifecycleInterface = GrainInterfaceType.Create(LifecycleGrainType.Name);

    /// <summary>This machine's own clock, whatever clock the lifecycles run on. A simulation replaces it.</summary>
    public TimeProvider SystemClock { get; init; } = TimeProvider.System;

    public IFleetGrain Fleet => grains().GetGrain<IFleetGrain>(0);

    public IControlGrain Control => grains().GetGrain<IControlGrain>(0);

    public IReadinessGrain Readiness => grains().GetGrain<IReadinessGrain>(0);

    public static bool MayPass(Exception error) =>
        error is TimeoutException or OrleansException or OperationCanceledException
            or LifecycleException { Refusal.Retryable: true };

    public static Task PauseAsync(int attempt, CancellationToken cancellationToken) =>
        Task.Delay(PauseAfter(attempt), cancellationToken);

    public ILifecycleGrain Lifecycle(string key) =>
        (ILifecycleGrain)grains().GetGrain(GrainId.Create(LifecycleGrainType.Type, key), LifecycleInterface);

    public IFeedGrain Feed(SiloAddress silo) => grains().GetGrain<IFeedGrain>(silo.ToParsableString());

    public Task<T> AskAsync<T>(Func<IFleetGrain, Task<T>> question, CancellationToken cancellationToken) =>
        RetryAsync(() => question(Fleet), cancellationToken);

    public Task RetryAsync(Func<Task> call, CancellationToken cancellationToken) => RetryAsync(
        async () =>
        {
            await call();
            return true;
        },
        cancellationToken);

    public async Task<T> RetryAsync<T>(Func<Task<T>> call, CancellationToken cancellationToken)
    {
        var started = SystemClock.GetTimestamp();
        for (var attempt = 0; ; attempt++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            try
            {
                return await call().WaitAsync(cancellationToken);
            }
            catch (Exception error) when (MayPass(error) && !cancellationToken.IsCancellationRequested)
            {
                await BackOffAsync(error, started, attempt, cancellationToken);
            }
        }
    }

    /// <summary>Waits before the next attempt, or throws if the time for retries has run out.</summary>
    public Task BackOffAsync(Exception error, long started, int attempt, CancellationToken cancellationToken)
    {
        if (SystemClock.GetElapsedTime(started) < options.RetryFor)
        {
            return Task.Delay(PauseAfter(attempt), SystemClock, cancellationToken);
        }

        if (error is LifecycleException { Code: RefusalCodes.Unavailable or RefusalCodes.NewerRecord })
        {
            throw error;
        }

        throw new LifecycleException(
            RefusalCodes.Unavailable, $"No answer within {Durations.Format(options.RetryFor)}: {error.Message}", error);
    }

    private static TimeSpan PauseAfter(int attempt)
    {
        var ceiling = Math.Min(MaxPauseMilliseconds, FirstPauseMilliseconds << Math.Min(attempt, MaxDoublings));
        return TimeSpan.FromMilliseconds(Random.Shared.Next(ceiling / 2, ceiling));
    }
}
