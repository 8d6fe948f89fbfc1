using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Grains.Connectors.Hosting;

/// <summary>A connector that is placed on this silo: the instance that runs, if one does, and its record of health.</summary>
/// <param name="definition">What it is at first.</param>
/// <param name="start">Makes a run.</param>
internal sealed class HostedConnector(ConnectorDefinition definition, Func<ConnectorDefinition, ConnectorRun> start)
{
    private readonly Lock _gate = new();
    private readonly LogThrottle _warnings = new();
    private StoredOrder? _order;
    private ConnectorRun? _ending;
    private Task _changing = Task.CompletedTask;
    private ConnectorInstance _snapshot = new();
    private int _changes;
    private bool _removed;
    private string? _error;
    private long _delivered;
    private long _failed;
    private long _received;

    public ConnectorDefinition Definition { get; private set; } = definition;

    /// <summary>Null while it is stopped, and between two instances.</summary>
    public ConnectorRun? Run { get; private set; }

    /// <summary>Carries out an order, unless it has seen that one or a later one. Ends when all that was ordered is done.</summary>
    public Task ObeyAsync(StoredOrder order)
    {
        lock (_gate)
        {
            var isNew = _order is null || order.Version > _order.Version;
            _order = isNew ? order : _order;
            return isNew ? Change(null, order.Drain) : _changing;
        }
    }

    /// <summary>Drains the present instance, and goes on with one that a reload has made.</summary>
    public Task ReplaceAsync(ConnectorDefinition next, ConnectorRun run)
    {
        lock (_gate)
        {
            Definition = next;
            return Change(run, null);
        }
    }

    public Task RemoveAsync()
    {
        lock (_gate)
        {
            _removed = true;
            return Change(null, null);
        }
    }

    public void Succeeded(ConnectorRun run)
    {
        Interlocked.Increment(ref _delivered);
        _error = null;
        run.Breaker.Succeeded();
    }

    public void Received() => Interlocked.Increment(ref _received);

    /// <summary>Counts a failed attempt, and says what is to become of its command.</summary>
    public DeliveryReply Failed(ConnectorRun run, DeliveryCall call, int index, Exception failure, ILogger log)
    {
        var (command, error) = (call.Commands[index], Explain(failure));
        if (run.Killed.IsCancellationRequested)
        {
            return new(index, Setback.Postponed, "The connector was stopped.");
        }

        // An activity's exception is its result, unless it asks for a retry or is the cluster's own passing fault.
        var isRefusal = failure is CommandRefusedException || (command.IsActivity && failure is not (RetryLaterException or LifecycleException { Refusal: { Retryable: true } or { Code: RefusalCodes.StoreUnusable } }));
        var (setback, retryAfter) = (isRefusal || command.Attempts + 1 >= run.Options.MaxAttempts ? Setback.Refused : Setback.Failed, (failure as RetryLaterException)?.Delay ?? default);
        Interlocked.Increment(ref _failed);
        if (isRefusal)
        {
            // Whatever refused it is there to answer.
            run.Breaker.Succeeded();
        }
        else
        {
            _error = error;
            run.Breaker.Failed(new(call.Machine, call.Subject), command.Attempts > 0, retryAfter);
        }

        if (_warnings.Allows())
        {
            log.DeliveryFailed(Text.Quote(Definition.Name), Text.Quote(call.Subject), setback == Setback.Refused ? "for good" : "and will be tried again", Text.Printable(error));
        }

        return new(index, setback, error) { RetryAfter = retryAfter };
    }

    /// <summary>Notes why its source ended, or with null that it runs again.</summary>
    public void SourceFailed(Exception? failure, ILogger log)
    {
        _error = failure is null ? null : Explain(failure);
        if (_error is { } error && _warnings.Allows())
        {
            log.SourceFailed(Text.Quote(Definition.Name), Text.Printable(error));
        }
    }

    public ConnectorInstance Snapshot(string silo)
    {
        lock (_gate)
        {
            var (run, busy) = (Run, Run ?? _ending);
            var error = run is null ? null : run.Context?.Problem ?? _error;
            var now = new ConnectorInstance
            {
                Name = Definition.Name,
                Silo = silo,
                Version = _snapshot.Version,
                Health = run is null ? ConnectorHealth.Stopped : run.Breaker.IsOpen ? ConnectorHealth.Broken : error is null ? ConnectorHealth.Healthy : ConnectorHealth.Failing,
                Error = error,
                Running = busy?.Running ?? 0,
                Queued = busy?.Queued ?? 0,
                Delivered = Interlocked.Read(ref _delivered),
                Failed = Interlocked.Read(ref _failed),
                Received = Interlocked.Read(ref _received),
                State = run?.Context?.State ?? default,
            };
            return _snapshot = now == _snapshot ? _snapshot : now with { Version = now.Version + 1 };
        }
    }

    private static string Explain(Exception failure) =>
        Text.Shorten(failure is LifecycleException or CommandRefusedException or RetryLaterException ? failure.Message : $"{failure.GetType().Name}: {failure.Message}", 300);

    /// <summary>Ends the present instance, and then starts the next if one is wanted. Two never run side by side.</summary>
    private Task Change(ConnectorRun? prepared, TimeSpan? drain)
    {
        var (old, earlier, change) = (Run, _changing, ++_changes);
        (Run, _ending, _error) = (null, old ?? _ending, null);
        if (drain == TimeSpan.Zero)
        {
            _ending?.Kill();
        }

        return _changing = Task.Run(async () =>
        {
            await earlier;
            await using (old)
            {
                await (old?.DrainAsync(drain ?? old.Options.StopTimeout) ?? Task.CompletedTask);
            }

            lock (_gate)
            {
                if (change == _changes && !_removed && _order is { Stopped: false })
                {
                    (Run, _ending, prepared) = (prepared ?? start(Definition), null, null);
                }
            }

            await (prepared?.DisposeAsync() ?? default);
        });
    }
}
