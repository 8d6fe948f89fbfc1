using System.Runtime.CompilerServices;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Comparing;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding.Codecs;

namespace Lifecycle;

/// <summary>What can be done with an <see cref="ILifecycle{TMachine}"/>.</summary>
public static class LifecycleExtensions
{
    /// <summary>
    /// Sends an event, and answers once it is on disk. Faults on the way are retried, and it takes effect once.
    /// </summary>
    /// <remarks>
    /// An event that would not reach the machine as it is, is refused as <c>invalid</c> and not sent.
    /// </remarks>
    /// <exception cref="LifecycleException">An outage outlasted the retries, so the outcome is unknown.</exception>
    public static async Task<EventResult> SendAsync<TMode, TEvent, TCommand>(
        this ILifecycle<Machine<TMode, TEvent, TCommand>> lifecycle,
        TEvent e,
        EventOptions? options = null,
        CancellationToken cancellationToken = default)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        var fleet = await lifecycle.FleetAsync(cancellationToken);
        var codec = fleet.Client.Codecs.ForEvents<TEvent>(lifecycle.MachineType);
        if (Encode(codec, e, out var value) is { } refusal)
        {
            return EventResult.Refused(lifecycle.Id, refusal);
        }

        return await fleet.SendAsync(LifecycleEvent.Of(lifecycle.Id, value, options), cancellationToken);
    }

    /// <summary>
    /// Sends events in order, in as few commits as will hold them, and answers in the same order. An outage is a
    /// refusal here.
    /// </summary>
    public static async Task<IReadOnlyList<EventResult>> SendBatchAsync<TMode, TEvent, TCommand>(
        this ILifecycle<Machine<TMode, TEvent, TCommand>> lifecycle,
        IEnumerable<TEvent> events,
        CancellationToken cancellationToken = default)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        var fleet = await lifecycle.FleetAsync(cancellationToken);
        var codec = fleet.Client.Codecs.ForEvents<TEvent>(lifecycle.MachineType);
        List<LifecycleEvent> sent = [];
        List<(int Place, Refusal Refusal)> refused = [];
        foreach (var e in events)
        {
            if (Encode(codec, e, out var value) is { } refusal)
            {
                refused.Add((sent.Count + refused.Count, refusal));
            }
            else
            {
                sent.Add(LifecycleEvent.Of(lifecycle.Id, value));
            }
        }

        List<EventResult> results = [.. await fleet.SendBatchAsync(sent, cancellationToken)];
        foreach (var (place, refusal) in refused)
        {
            results.Insert(place, EventResult.Refused(lifecycle.Id, refusal));
        }

        return results;
    }

    /// <summary>Where the lifecycle stands, or null if it has never had an event. Reading creates nothing.</summary>
    /// <exception cref="LifecycleException">
    /// With the code <c>held</c>: the stored mode does not fit this program's type.
    /// </exception>
    public static async Task<LifecycleStatus<TMode>?> ReadAsync<TMode, TEvent, TCommand>(
        this ILifecycle<Machine<TMode, TEvent, TCommand>> lifecycle, CancellationToken cancellationToken = default)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        var fleet = await lifecycle.FleetAsync(cancellationToken);
        if (await fleet.ReadAsync(lifecycle.Id, cancellationToken) is not { } status)
        {
            return null;
        }

        var codec = fleet.Client.Codecs.For<TMode>(lifecycle.MachineType);
        if (codec.MisfitOf(new(status.ModeName, status.ModeData), Fit.Shown, out var mode) is { } misfit)
        {
            throw new LifecycleException(
                RefusalCodes.Held,
                $"{Text.Quote(lifecycle.Id)} is in the mode {Text.Quote(status.ModeName)}, "
                + $"which does not fit {TypeFields.NameOf(typeof(TMode))}. {misfit}");
        }

        return new(status, mode);
    }

    /// <summary>A page of the lifecycle's journal, oldest first.</summary>
    /// <param name="lifecycle">The lifecycle.</param>
    /// <param name="after">A page's <see cref="Page{T}.Next"/>, which is the version of its last entry.</param>
    /// <param name="limit">At most so many entries, up to 1,000.</param>
    /// <param name="cancellationToken">Stops the wait.</param>
    public static async Task<Page<JournalEntry>> JournalAsync(
        this ILifecycle<Machine> lifecycle,
        string? after = null,
        int limit = 100,
        CancellationToken cancellationToken = default)
    {
        var fleet = await lifecycle.FleetAsync(cancellationToken);
        return await fleet.JournalAsync(lifecycle.Id, after, limit, cancellationToken);
    }

    /// <inheritdoc cref="Fleet.FollowAsync"/>
    public static async IAsyncEnumerable<JournalEntry> FollowAsync(
        this ILifecycle<Machine> lifecycle,
        long after,
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var fleet = await lifecycle.FleetAsync(cancellationToken);
        await foreach (var entry in fleet.FollowAsync(lifecycle.Id, after, cancellationToken))
        {
            yield return entry;
        }
    }

    /// <inheritdoc cref="Fleet.WatchAsync(string, JournalPosition, CancellationToken)"/>
    public static async IAsyncEnumerable<JournalUpdate> WatchAsync(
        this ILifecycle<Machine> lifecycle,
        JournalPosition after,
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var fleet = await lifecycle.FleetAsync(cancellationToken);
        await foreach (var update in fleet.WatchAsync(lifecycle.Id, after, cancellationToken))
        {
            yield return update;
        }
    }

    /// <inheritdoc cref="Fleet.WaitAsync"/>
    public static async Task<WaitResult> WaitAsync(
        this ILifecycle<Machine> lifecycle,
        Until until,
        TimeSpan timeout,
        long? after = null,
        CancellationToken cancellationToken = default)
    {
        var fleet = await lifecycle.FleetAsync(cancellationToken);
        return await fleet.WaitAsync(lifecycle.Id, until, timeout, after, cancellationToken);
    }

    /// <summary>Encodes an event, or returns why it cannot be sent.</summary>
    private static Refusal? Encode<TEvent>(IValueCodec<TEvent> codec, TEvent e, out Value value)
        where TEvent : notnull
    {
        if (e is null)
        {
            throw new ArgumentNullException(nameof(e));
        }

        try
        {
            value = codec.Encode(e);
            return null;
        }
        catch (UnstorableException error)
        {
            value = default;
            return new(RefusalCodes.Invalid, error.Message);
        }
    }
}
