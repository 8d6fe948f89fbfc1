using System.Buffers.Text;
using System.Diagnostics;
using System.Security.Cryptography;

namespace Lifecycle;

/// <summary>Gives events their ids and gets them to their lifecycles, once, whatever fails on the way.</summary>
internal sealed class EventSender(ClusterCalls cluster, LifecycleClientOptions options)
{
    private const int LifecyclesAtOnce = 256;

    private static readonly SendCall Plain = new([]);

    private readonly string _idPrefix = Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(9));
    private long _lastId;
    private int _inFlight;

    /// <param name="machine">The machine's name.</param>
    /// <param name="e">The event.</param>
    /// <param name="how">A call with no events that says more about this one, or null.</param>
    /// <param name="cancellationToken">Stops the wait.</param>
    public async Task<EventResult> SendAsync(string machine, LifecycleEvent e, SendCall? how, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(e);
        return Check(machine, e) ?? (await CallAsync(machine, [e], how, throwsInOutage: true, cancellationToken))[0];
    }

    public async Task<EventResult[]> SendBatchAsync(string machine, LifecycleEvent[] events, CancellationToken cancellationToken)
    {
        var results = Array.ConvertAll(events, e => Check(machine, e ?? throw new ArgumentNullException(nameof(events))));
        var lifecycles = Enumerable.Range(0, events.Length).Where(i => results[i] is null).GroupBy(i => events[i].Subject).ToList();
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = LifecyclesAtOnce, CancellationToken = cancellationToken };
        await Parallel.ForEachAsync(lifecycles, parallel, async (places, token) =>
        {
            Refusal? holdUp = null;
            foreach (var chunk in places.Chunk(SendCall.MaxEvents))
            {
                var answers = holdUp is null
                    ? await CallAsync(machine, Array.ConvertAll(chunk, i => events[i]), how: null, throwsInOutage: false, token)
                    : Array.ConvertAll(chunk, _ => EventResult.Refused(places.Key, holdUp));
                for (var i = 0; i < chunk.Length; i++)
                {
                    results[chunk[i]] = answers[i];
                    holdUp ??= answers[i].Refusal is { Retryable: true } refusal ? refusal : null;
                }
            }
        });
        return results!;
    }

    public LifecycleEvent WithId(LifecycleEvent e) => e.Id is null ? e with { Id = $"{_idPrefix}{Interlocked.Increment(ref _lastId):x}" } : e;

    private static EventResult? Check(string machine, LifecycleEvent e) =>
        (LifecycleLimits.Widest.CheckName("machine name", machine) ?? LifecycleLimits.Widest.Check(e)) is { } refusal
            ? EventResult.Refused(e.Subject ?? "", refusal)
            : null;

    private async Task<EventResult[]> CallAsync(string machine, LifecycleEvent[] events, SendCall? how, bool throwsInOutage, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        using var span = Telemetry.StartSend(machine, events);
        var (subject, call) = (events[0].Subject, (how ?? Plain) with { Events = Array.ConvertAll(events, WithId), Trace = Telemetry.TraceParent() });
        try
        {
            if (Interlocked.Add(ref _inFlight, events.Length) > options.MaxEventsInFlight)
            {
                var refusal = new Refusal(
                    RefusalCodes.Overloaded, $"This client has reached its limit {nameof(options.MaxEventsInFlight)} of {options.MaxEventsInFlight}.");
                return Telemetry.Sent(span, Array.ConvertAll(events, _ => EventResult.Refused(subject, refusal)));
            }

            var grain = cluster.Lifecycle(new LifecycleKey(machine, subject).ToString());
            var started = Stopwatch.GetTimestamp();
            for (var attempt = 0; ; attempt++)
            {
                try
                {
                    var results = (await grain.Send(call with { SentAt = DateTime.UtcNow }).WaitAsync(cancellationToken)).Results;
                    return Telemetry.Sent(span, attempt == 0 ? results : AfterDoubt(events, results));
                }
                catch (Exception error) when (ClusterCalls.MayPass(error) && !cancellationToken.IsCancellationRequested)
                {
                    await cluster.BackOffAsync(error, started, attempt, cancellationToken);
                    call = call with { InDoubtFor = Stopwatch.GetElapsedTime(started) + (how?.InDoubtFor ?? default) };
                }
            }
        }
        catch (LifecycleException error)
        {
            // One lifecycle's outage must not cost a batch its other answers. The ids let the caller send again safely.
            var results = Telemetry.Sent(span, Array.ConvertAll(call.Events, e => EventResult.Refused(subject, error.Refusal) with { EventId = e.Id }));
            return throwsInOutage ? throw new LifecycleException(error.Code, error.Message, error) { EventId = call.Events[0].Id } : results;
        }
        finally
        {
            Interlocked.Add(ref _inFlight, -events.Length);
        }
    }

    /// <summary>An event whose id we made can only have been repeated by our own retry, which is not the caller's concern.</summary>
    private static EventResult[] AfterDoubt(LifecycleEvent[] events, EventResult[] results) =>
        [.. results.Select((result, i) => events[i].Id is null ? result with { Duplicate = false } : result)];
}
