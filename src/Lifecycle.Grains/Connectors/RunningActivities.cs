using System.Diagnostics;
using Lifecycle.Client;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Grains.Connectors;

/// <summary>
/// The activities of one connector grain. The lifecycle's record says which should run, and the lifecycle keeps asking after each.
/// So one that was lost with its silo starts again, and one that nobody asks after is cancelled.
/// </summary>
internal sealed class RunningActivities(ConnectorServices services)
{
    private const ConfigureAwaitOptions Quietly = ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext;
    private static readonly TimeSpan Poll = TimeSpan.FromSeconds(10);

    // Long enough for a lifecycle whose own silo died to be woken elsewhere.
    private static readonly TimeSpan Lease = TimeSpan.FromMinutes(1);
    private static readonly DeliveryReply StillRunning = new(0, Setback.Running);

    private readonly Dictionary<(string Machine, string Subject, string? Slot), Work> _slots = [];

    public bool IsEmpty => _slots.Count == 0;

    /// <summary>Waits a while for the end of an activity that has been started. Returns null for one that has not.</summary>
    public Task<DeliveryReply>? Follow(DeliveryCall call)
    {
        var command = call.Commands[0];
        return _slots.GetValueOrDefault(SlotOf(call, command)) switch
        {
            null => null,
            var work when (work.Command.Time, work.Command.Version, work.Command.Attempts).CompareTo((command.Time, command.Version, command.Attempts)) > 0 =>
                Task.FromResult(new DeliveryReply(0, Setback.Failed, "A later run of this activity has begun.")),
            var work when work.Command.Id == command.Id && work.Command.Attempts == command.Attempts && !work.Unwanted.IsCancellationRequested => FollowAsync(work),
            _ => null,
        };
    }

    public DeliveryReply Start(HostedConnector connector, ConnectorRun run, ConnectorRoute route, DeliveryCall call)
    {
        if (run.Running + run.Queued >= run.Options.MaxConcurrency + run.Options.MaxQueued)
        {
            return DeliveryReply.Postponed("The connector is busy.");
        }

        var (work, slot) = (new Work(call.Commands[0]), SlotOf(call, call.Commands[0]));
        var earlier = _slots.GetValueOrDefault(slot);
        earlier?.Cancel();
        _slots[slot] = work;
        work.Result = RunAsync(connector, run, route, call, work, earlier?.Result ?? Task.CompletedTask);
        ForgetAsync(slot, work, run.Options.Timeout).Ignore();
        return StillRunning;
    }

    public void Cancel(DeliveryCall call)
    {
        foreach (var command in call.Commands)
        {
            if (_slots.GetValueOrDefault(SlotOf(call, command)) is { } work && work.Command.Id == command.Id)
            {
                work.Cancel();
            }
        }
    }

    public void CancelAll() => _slots.Values.ToList().ForEach(work => work.Cancel());

    private static (string, string, string?) SlotOf(DeliveryCall call, PendingCommand command) => (call.Machine, call.Subject, command.Slot);

    private async Task<DeliveryReply> FollowAsync(Work work)
    {
        work.Unwanted.CancelAfter(Lease);
        await ((Task)work.Result).WaitAsync(Poll, services.Stopping).ConfigureAwait(Quietly);
        var reply = work.Result.IsCompleted ? await work.Result : services.Stopping.IsCancellationRequested ? DeliveryReply.Postponed("Its silo stopped.") : StillRunning;
        if (reply.Setback == Setback.Postponed)
        {
            // That was no attempt, so the next start looks the same as this one did.
            work.Cancel();
        }

        return reply;
    }

    /// <summary>A result is kept until its lifecycle has committed it and said so, since the answer that carries it can be lost.</summary>
    private async Task ForgetAsync((string, string, string?) slot, Work work, TimeSpan patience)
    {
        await Task.Delay(Timeout.Infinite, work.Unwanted.Token).ConfigureAwait(Quietly);
        await ((Task)work.Result).WaitAsync(patience).ConfigureAwait(Quietly);
        _ = _slots.GetValueOrDefault(slot) == work && _slots.Remove(slot);
    }

    private async Task<DeliveryReply> RunAsync(HostedConnector connector, ConnectorRun run, ConnectorRoute route, DeliveryCall call, Work work, Task earlier)
    {
        using var waiting = CancellationTokenSource.CreateLinkedTokenSource(work.Unwanted.Token, run.Draining);
        using var running = CancellationTokenSource.CreateLinkedTokenSource(work.Unwanted.Token, run.Killed);
        var token = running.Token;
        // The last visit's work is given time to end, so that the two do not both hold the device.
        await earlier.WaitAsync(run.Options.Timeout, waiting.Token).ConfigureAwait(Quietly);
        if (!await run.TryEnterAsync(Timeout.InfiniteTimeSpan, waiting.Token))
        {
            return DeliveryReply.Postponed("The connector is busy.");
        }

        using var span = Telemetry.StartCommand(work.Command, call.Machine, call.Subject);
        try
        {
            var result = LifecycleEvent.Of(call.Subject, await Task.Run(() => route.RunAsync(run.Instance, new(work.Command, call, services, token), token), token));
            _ = services.Options.Limits.CheckData("the activity's result", result.Data) is { } refusal ? throw new LifecycleException(refusal) : 0;
            connector.Succeeded(run);
            span?.SetStatus(ActivityStatusCode.Ok);
            return new(1) { Result = result };
        }
        catch (Exception failure)
        {
            return work.Unwanted.IsCancellationRequested ? DeliveryReply.Postponed("The activity was cancelled.") : connector.Failed(run, call, 0, failure, services.Log);
        }
        finally
        {
            run.Leave();
        }
    }

    private sealed class Work(PendingCommand command)
    {
        public PendingCommand Command => command;

        /// <summary>It needs no disposal, since every one is cancelled in the end, which stops its timer.</summary>
        public CancellationTokenSource Unwanted { get; } = new(Lease);

        public Task<DeliveryReply> Result { get; set; } = null!;

        public void Cancel() => Unwanted.CancelAsync().Ignore();
    }
}
