using System.Diagnostics;
using System.Runtime.CompilerServices;
using Lifecycle.Client.Sending;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Grains.Connectors;
using Lifecycle.Interfaces.Calls;

namespace Lifecycle;

/// <summary>
/// Takes a source's events. A send ends once its event is on disk or is refused for good. It waits out overload and
/// outages, which is the source's back-pressure, and takes effect once. Many may be on their way; await one lifecycle's
/// in turn to keep their order.
/// </summary>
public sealed class EventSink
{
    private readonly ConnectorServices _services;
    private readonly Action? _onTaken;
    private readonly CancellationToken _cancellation;

    internal EventSink(ConnectorServices services, Action? onTaken, CancellationToken cancellation)
    {
        _services = services;
        _onTaken = onTaken;
        _cancellation = cancellation;
    }

    /// <summary>Sends an event by name and JSON data.</summary>
    /// <param name="machine">The machine's name.</param>
    /// <param name="e">The event. Give it an id or a sequence if the source may read it again after a crash.</param>
    /// <exception cref="OperationCanceledException">The connector stopped, so the outcome is unknown.</exception>
    public Task<EventResult> SendAsync(string machine, LifecycleEvent e)
    {
        ArgumentNullException.ThrowIfNull(e);
        return SendAsync(machine, e, inDoubtFor: null, isForwarded: false);
    }

    /// <inheritdoc cref="SendAsync(string, LifecycleEvent)" path="/summary"/>
    [OverloadResolutionPriority(1)]
    public Task<EventResult> SendAsync(
        string machine, string id, string type, JsonData data = default, EventOptions? options = null) =>
        SendAsync(machine, LifecycleEvent.Of(id, new(type, data), options));

    /// <summary>Sends an event of a C# machine's own type.</summary>
    /// <param name="machine">The machine's name.</param>
    /// <param name="id">The lifecycle's id.</param>
    /// <param name="e">The event.</param>
    /// <param name="options">Its id or sequence, if the source may read it again after a crash.</param>
    /// <exception cref="OperationCanceledException">The connector stopped, so the outcome is unknown.</exception>
    public Task<EventResult> SendAsync<TEvent>(string machine, string id, TEvent e, EventOptions? options = null)
        where TEvent : notnull
    {
        try
        {
            return SendAsync(machine, LifecycleEvent.Of(id, _services.Encode(machine, e), options));
        }
        catch (UnstorableException error)
        {
            return Task.FromResult(EventResult.Refused(id, new(RefusalCodes.Invalid, error.Message)));
        }
    }

    internal async Task<EventResult> SendAsync(string machine, LifecycleEvent e, TimeSpan? inDoubtFor, bool isForwarded)
    {
        var sender = _services.Client.Sender;
        var started = Stopwatch.GetTimestamp();
        e = sender.WithId(e);
        for (var attempt = 0; ; attempt++)
        {
            try
            {
                var doubt = inDoubtFor + Stopwatch.GetElapsedTime(started);
                var call = new SendCall([], doubt) { IsForwarded = isForwarded };
                var result = await sender.SendAsync(machine, e, call, _cancellation);
                if (result.Refusal is null && _onTaken is not null)
                {
                    _onTaken();
                }

                if (result.Refusal is not { Retryable: true })
                {
                    return result;
                }
            }
            catch (LifecycleException error) when (error.Refusal.Retryable)
            {
                inDoubtFor ??= TimeSpan.Zero;
            }

            await ClusterCalls.PauseAsync(attempt, _cancellation);
        }
    }
}
