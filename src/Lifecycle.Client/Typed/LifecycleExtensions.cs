using System.Runtime.CompilerServices;

namespace Lifecycle;

/// <summary>What can be done with an <see cref="ILifecycle{TMachine}"/>.</summary>
public static class LifecycleExtensions
{
    /// <summary>Sends an event, and answers once it is on disk. Faults on the way are retried, and it takes effect once.</summary>
    /// <exception cref="LifecycleException">An outage outlasted the retries, so the outcome is unknown.</exception>
    public static async Task<EventResult> SendAsync<TMode, TEvent, TCommand>(
        this ILifecycle<Machine<TMode, TEvent, TCommand>> lifecycle, TEvent e, EventOptions? options = null, CancellationToken cancellationToken = default)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull =>
        await (await lifecycle.FleetAsync(cancellationToken)).SendAsync(lifecycle.Untyped(e, options), cancellationToken);

    /// <summary>Sends events in order, in as few commits as will hold them, and answers in the same order. An outage is a refusal here.</summary>
    public static async Task<IReadOnlyList<EventResult>> SendBatchAsync<TMode, TEvent, TCommand>(
        this ILifecycle<Machine<TMode, TEvent, TCommand>> lifecycle, IEnumerable<TEvent> events, CancellationToken cancellationToken = default)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull =>
        await (await lifecycle.FleetAsync(cancellationToken)).SendBatchAsync(events.Select(e => lifecycle.Untyped(e, null)), cancellationToken);

    /// <summary>Where the lifecycle stands, or null if it has never had an event. Reading creates nothing.</summary>
    public static async Task<LifecycleStatus<TMode>?> ReadAsync<TMode, TEvent, TCommand>(
        this ILifecycle<Machine<TMode, TEvent, TCommand>> lifecycle, CancellationToken cancellationToken = default)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        if (await (await lifecycle.FleetAsync(cancellationToken)).ReadAsync(lifecycle.Id, cancellationToken) is not { } status)
        {
            return null;
        }

        return ValueCodecs<TMode>.For(lifecycle.MachineType).TryDecode(new(status.ModeName, status.ModeData), out var mode)
            ? new(status, mode)
            : throw new LifecycleException(
                RefusalCodes.Held, $"{Text.Quote(lifecycle.Id)} is in the mode {Text.Quote(status.ModeName)}, which {typeof(TMode).Name} does not have.");
    }

    /// <summary>A page of the lifecycle's journal, oldest first.</summary>
    /// <param name="lifecycle">The lifecycle.</param>
    /// <param name="after">A page's <see cref="Page{T}.Next"/>, which is the version of its last entry.</param>
    /// <param name="limit">At most so many entries, up to 1,000.</param>
    /// <param name="cancellationToken">Stops the wait.</param>
    public static async Task<Page<JournalEntry>> JournalAsync(
        this ILifecycle<Machine> lifecycle, string? after = null, int limit = 100, CancellationToken cancellationToken = default) =>
        await (await lifecycle.FleetAsync(cancellationToken)).JournalAsync(lifecycle.Id, after, limit, cancellationToken);

    /// <inheritdoc cref="Fleet.FollowAsync"/>
    public static async IAsyncEnumerable<JournalEntry> FollowAsync(
        this ILifecycle<Machine> lifecycle, long after, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        await foreach (var entry in (await lifecycle.FleetAsync(cancellationToken)).FollowAsync(lifecycle.Id, after, cancellationToken))
        {
            yield return entry;
        }
    }

    /// <inheritdoc cref="Fleet.WaitAsync"/>
    public static async Task<WaitResult> WaitAsync(
        this ILifecycle<Machine> lifecycle, Until until, TimeSpan timeout, long? after = null, CancellationToken cancellationToken = default) =>
        await (await lifecycle.FleetAsync(cancellationToken)).WaitAsync(lifecycle.Id, until, timeout, after, cancellationToken);

    private static LifecycleEvent Untyped<TEvent>(this ILifecycle<Machine> lifecycle, TEvent e, EventOptions? options)
        where TEvent : notnull =>
        LifecycleEvent.Of(lifecycle.Id, ValueCodecs<TEvent>.For(lifecycle.MachineType).Encode(e ?? throw new ArgumentNullException(nameof(e))), options);
}
