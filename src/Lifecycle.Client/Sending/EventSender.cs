using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Events;
using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Client.Sending;

/// <summary>Gives events their ids and gets them to their lifecycles, once, whatever fails on the way.</summary>
internal sealed class EventSender(ClusterCalls cluster, LifecycleClientOptions options)
{
    private const int LifecyclesAtOnce = 256;

    private static readonly SendCall Plain = new([]);

    private IdSeries _ids = new(cluster.SystemClock.GetUtcNow().UtcDateTime);
    private int _inFlight;

    private DateTime Now => cluster.SystemClock.GetUtcNow().UtcDateTime;

    /// <param name="machine">The machine's name.</param>
    /// <param name="e">The event.</param>
    /// <param name="how">A call with no events that says more about this one, or null.</param>
    /// <param name="cancellationToken">Stops the wait.</param>
    public async Task<EventResult> SendAsync(
        string machine, LifecycleEvent e, SendCall? how, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(e);
        if (Check(machine, e) is { } refused)
        {
            return refused;
        }

        var results = await CallAsync(machine, [e], how, throwsInOutage: true, cancellationToken);
        return results[0];
    }

    public Task<EventResult> SendDeclaredAsync(
        string machine, LifecycleEvent e, SendTerms terms, CancellationToken cancellationToken)
    {
        var how = terms.InDoubtFor is { } doubt ? new SendCall([], doubt) : null;
        return SendAsync(machine, terms.Mark(e), how, cancellationToken);
    }

    public async Task<EventResult[]> SendBatchAsync(
        string machine, LifecycleEvent[] events, SendTerms terms, CancellationToken cancellationToken)
    {
        if (Array.Exists(events, e => e is null))
        {
            throw new ArgumentNullException(nameof(events));
        }

        var results = Array.ConvertAll(events, e => Check(machine, e));
        events = Array.ConvertAll(events, terms.Mark);
        var placesByLifecycle = Enumerable.Range(0, events.Length)
            .Where(place => results[place] is null)
            .GroupBy(place => events[place].Subject)
            .ToList();
        var parallel = new ParallelOptions
        {
            MaxDegreeOfParallelism = LifecyclesAtOnce,
            CancellationToken = cancellationToken,
        };
        await Parallel.ForEachAsync(placesByLifecycle, parallel, SendInOrderAsync);
        return results!;

        async ValueTask SendInOrderAsync(IGrouping<string, int> places, CancellationToken token)
        {
            // Events that follow one that is to be sent again must not overtake it.
            Refusal? retryable = null;
            var batch = BatchNumber(places, events);
            foreach (var chunk in places.Chunk(SendCall.MaxEvents))
            {
                var part = Array.ConvertAll(chunk, place => events[place]);
                EventResult[] answers;
                if (retryable is null)
                {
                    var how = new SendCall([], terms.InDoubtFor) { Batch = batch };
                    answers = await CallAsync(machine, part, how, throwsInOutage: false, token);
                }
                else
                {
                    answers = RefuseAll(part, retryable);
                }

                for (var i = 0; i < chunk.Length; i++)
                {
                    results[chunk[i]] = answers[i];
                }

                retryable ??= Array.Find(answers, answer => answer.Refusal is { Retryable: true })?.Refusal;
            }
        }
    }

    /// <summary>Sends one lifecycle some events in one call, which is repeated while its outcome is unknown.</summary>
    public async Task<EventResult[]> CallAsync(
        string machine,
        LifecycleEvent[] events,
        SendCall? how,
        bool throwsInOutage,
        CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        using var span = Telemetry.StartSend(machine, events);
        var subject = events[0].Subject;
        var earlierDoubt = DoubtOf(events, how?.InDoubtFor);
        var call = (how ?? Plain) with
        {
            Events = Array.ConvertAll(events, WithId),
            InDoubtFor = earlierDoubt,
            Trace = Telemetry.TraceParent(),
        };
        try
        {
            if (Interlocked.Add(ref _inFlight, events.Length) > options.MaxEventsInFlight)
            {
                return Telemetry.Sent(span, RefuseAll(events, TooManyInFlight()));
            }

            var grain = cluster.Lifecycle(new LifecycleKey(machine, subject).ToString());
            var started = cluster.SystemClock.GetTimestamp();
            for (var attempt = 0; ; attempt++)
            {
                try
                {
                    var reply = await grain.Send(call with { SentAt = Now }).WaitAsync(cancellationToken);
                    return Telemetry.Sent(span, attempt == 0 ? reply.Results : AfterDoubt(events, reply.Results));
                }
                catch (Exception error) when (ClusterCalls.MayPass(error) && !cancellationToken.IsCancellationRequested)
                {
                    await cluster.BackOffAsync(error, started, attempt, cancellationToken);
                    var elapsed = cluster.SystemClock.GetElapsedTime(started);
                    call = call with { InDoubtFor = elapsed + (earlierDoubt ?? default) };
                }
            }
        }
        catch (LifecycleException error)
        {
            var results = Telemetry.Sent(span, LeaveInDoubt(call.Events, error.Refusal));
            if (throwsInOutage)
            {
                throw new LifecycleException(error.Code, error.Message, error) { EventId = call.Events[0].Id };
            }

            // One lifecycle's outage must not cost a batch its other answers.
            return results;
        }
        finally
        {
            Interlocked.Add(ref _inFlight, -events.Length);
        }
    }

    public LifecycleEvent WithId(LifecycleEvent e)
    {
        if (e.Id is not null)
        {
            return e;
        }

        // Two threads may each begin a series, which is harmless.
        var now = Now;
        var ids = _ids;
        if (!ids.BeganAt(now))
        {
            ids = new(now);
            _ids = ids;
        }

        return e with { Id = ids.Next(), IsIdMade = true };
    }

    /// <summary>To a lifecycle that gets only one id of the caller's from a batch, that id was sent alone.</summary>
    private static int BatchNumber(IEnumerable<int> places, LifecycleEvent[] events)
    {
        var ids = places.Count(i => events[i] is { Id: not null, IsIdMade: false });
        return ids > 1 ? Random.Shared.Next(SendCall.NoBatch + 1, int.MaxValue) : SendCall.NoBatch;
    }

    /// <summary>
    /// For how long a call has been in doubt. An id that we made and the caller hands back is a retry too.
    /// </summary>
    private TimeSpan? DoubtOf(LifecycleEvent[] events, TimeSpan? declared)
    {
        var longest = declared;
        foreach (var e in events)
        {
            if (e is { Id: { } id, IsIdMade: false } && IdSeries.AgeOf(id, Now) is { } age)
            {
                // One that seems older is from an export, or from a clock that is ahead. Only the latest entries count.
                var doubt = age <= SendTerms.LongestDoubt ? age : TimeSpan.Zero;
                if (longest is null || doubt > longest)
                {
                    longest = doubt;
                }
            }
        }

        return longest;
    }

    private static EventResult? Check(string machine, LifecycleEvent e)
    {
        var refusal = LifecycleLimits.Widest.CheckName("machine name", machine) ?? LifecycleLimits.Widest.Check(e);
        return refusal is null ? null : EventResult.Refused(e.Subject ?? "", refusal);
    }

    private static EventResult[] RefuseAll(LifecycleEvent[] events, Refusal refusal) =>
        Array.ConvertAll(events, e => EventResult.Refused(e.Subject, refusal));

    /// <summary>The ids let the caller send again safely.</summary>
    private static EventResult[] LeaveInDoubt(LifecycleEvent[] events, Refusal refusal) =>
        Array.ConvertAll(events, e => EventResult.Refused(e.Subject, refusal) with { EventId = e.Id });

    private Refusal TooManyInFlight() => new(
        RefusalCodes.Overloaded,
        $"This client has reached its limit {nameof(options.MaxEventsInFlight)} of {options.MaxEventsInFlight}.");

    /// <summary>
    /// An event whose id we made can only have been repeated by our own retry, which is not the caller's concern.
    /// </summary>
    private static EventResult[] AfterDoubt(LifecycleEvent[] events, EventResult[] results) =>
        [.. results.Select((result, i) => events[i].Id is null ? result with { Duplicate = false } : result)];
}
