using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Grains.Connectors.Hosting;

/// <summary>
/// A connector that is placed on this silo: the instance that runs, if one does, and its record of health.
/// </summary>
/// <param name="definition">What it is at first.</param>
/// <param name="start">Makes a run.</param>
internal sealed class HostedConnector(ConnectorDefinition definition, Func<ConnectorDefinition, ConnectorRun> start)
{
    /// <summary>The most that is kept of the text of a connector's error.</summary>
    public const int MaxErrorLength = 300;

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

    /// <summary>
    /// Carries out an order, unless it has seen that one or a later one. Ends when all that was ordered is done.
    /// </summary>
    public Task ObeyAsync(StoredOrder order)
    {
        lock (_gate)
        {
            if (_order is not null && order.Version <= _order.Version)
            {
                return _changing;
            }

            _order = order;
            return Change(prepared: null, order.Drain);
        }
    }

    /// <summary>Drains the present instance, and goes on with one that a reload has made.</summary>
    public Task ReplaceAsync(ConnectorDefinition next, ConnectorRun run)
    {
        lock (_gate)
        {
            Definition = next;
            return Change(run, drain: null);
        }
    }

    public Task RemoveAsync()
    {
        lock (_gate)
        {
            _removed = true;
            return Change(prepared: null, drain: null);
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
        var command = call.Commands[index];
        var error = Explain(failure);
        if (run.Killed.IsCancellationRequested)
        {
            return new(index, Setback.Postponed, "The connector was stopped.");
        }

        var isRefusal = IsRefusal(command, failure);
        var isForGood = isRefusal || command.Attempts + 1 >= run.Options.MaxAttempts;
        var retryAfter = failure is RetryLaterException later ? later.Delay : TimeSpan.Zero;
        Interlocked.Increment(ref _failed);
        if (isRefusal)
        {
            // Whatever refused it is there to answer.
            run.Breaker.Succeeded();
        }
        else
        {
            _error = error;
            run.Breaker.Failed(new(call.Machine, call.Subject), isRetry: command.Attempts > 0, retryAfter);
        }

        if (_warnings.Allows())
        {
            var fate = isForGood ? "for good" : "and will be tried again";
            log.DeliveryFailed(Text.Quote(Definition.Name), Text.Quote(call.Subject), fate, Text.Printable(error));
        }

        var setback = isForGood ? Setback.Refused : Setback.Failed;
        return new(index, setback, error) { RetryAfter = retryAfter };
    }

    /// <summary>Notes why its source ended, or with null that it runs again.</summary>
    public void NoteSourceError(Exception? failure, ILogger log)
    {
        _error = failure is null ? null : Explain(failure);
        if (_error is { } error && _warnings.Allows())
        {
            log.SourceFailed(Text.Quote(Definition.Name), Text.Printable(error));
        }
    }

    /// <summary>Its present status, whose version rises whenever anything else in it differs from the last.</summary>
    public ConnectorInstance Snapshot(string silo)
    {
        lock (_gate)
        {
            var run = Run;
            var busy = Run ?? _ending;
            var error = run is null ? null : run.Context.Problem ?? _error;
            var now = new ConnectorInstance
            {
                Name = Definition.Name,
                Silo = silo,
                Version = _snapshot.Version,
                Health = HealthOf(run, error),
                Error = error,
                Running = busy?.Running ?? 0,
                Queued = busy?.Queued ?? 0,
                Delivered = Interlocked.Read(ref _delivered),
                Failed = Interlocked.Read(ref _failed),
                Received = Interlocked.Read(ref _received),
                State = run?.Context.State ?? default,
            };
            if (now != _snapshot)
            {
                _snapshot = now with { Version = now.Version + 1 };
            }

            return _snapshot;
        }
    }

    private static ConnectorHealth HealthOf(ConnectorRun? run, string? error)
    {
        if (run is null)
        {
            return ConnectorHealth.Stopped;
        }

        if (run.Breaker.IsOpen)
        {
            return ConnectorHealth.Broken;
        }

        return error is null ? ConnectorHealth.Healthy : ConnectorHealth.Failing;
    }

    private static bool IsRefusal(PendingCommand command, Exception failure)
    {
        if (failure is CommandRefusedException)
        {
            return true;
        }

        // An activity's exception is its result, unless it asks for a retry or is the cluster's own passing fault.
        var isPassing = failure
            is RetryLaterException
            or LifecycleException { Refusal: { Retryable: true } or { Code: RefusalCodes.StoreUnusable } };
        return command.IsActivity && !isPassing;
    }

    private static string Explain(Exception failure)
    {
        var isOurs = failure is LifecycleException or CommandRefusedException or RetryLaterException;
        var text = isOurs ? failure.Message : $"{failure.GetType().Name}: {failure.Message}";
        return Text.Shorten(text, MaxErrorLength);
    }

    private static async Task EndAsync(ConnectorRun? run, TimeSpan? drain)
    {
        if (run is null)
        {
            return;
        }

        await using (run)
        {
            await run.DrainAsync(drain ?? run.Options.StopTimeout);
        }
    }

    /// <summary>
    /// Ends the present instance, and then starts the next if one is wanted. Two never run side by side.
    /// The caller has the lock.
    /// </summary>
    /// <param name="prepared">The instance to go on with, or null to make one.</param>
    /// <param name="drain">How long the old one may take to finish, or null for its own StopTimeout.</param>
    private Task Change(ConnectorRun? prepared, TimeSpan? drain)
    {
        var old = Run;
        var earlier = _changing;
        _changes++;
        var change = _changes;

        Run = null;
        _ending = old ?? _ending;
        _error = null;
        if (drain == TimeSpan.Zero && _ending is not null)
        {
            _ending.Kill();
        }

        _changing = Task.Run(async () =>
        {
            await earlier;
            await EndAsync(old, drain);
            var hasStarted = TryStart(change, prepared);
            if (!hasStarted && prepared is not null)
            {
                await prepared.DisposeAsync();
            }
        });
        return _changing;
    }

    /// <summary>Starts the next instance, unless a later change has come or none is wanted.</summary>
    private bool TryStart(int change, ConnectorRun? prepared)
    {
        lock (_gate)
        {
            if (change != _changes || _removed || _order is not { Stopped: false })
            {
                return false;
            }

            Run = prepared ?? start(Definition);
            _ending = null;
            return true;
        }
    }
}
