using System.Diagnostics;
using Lifecycle.Client;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Grains.Connectors;

/// <summary>
/// The activities of one connector grain. The lifecycle's record says which should run, and the lifecycle keeps asking
/// after each. So one that was lost with its silo starts again, and one that nobody asks after is cancelled.
/// </summary>
internal sealed class RunningActivities(ConnectorServices services)
{
    private static readonly TimeSpan Poll = TimeSpan.FromSeconds(10);

    // Long enough for a lifecycle whose own silo died to be woken elsewhere.
    private static readonly TimeSpan Lease = TimeSpan.FromMinutes(1);
    private static readonly DeliveryReply StillRunning = new(0, Setback.Running);

    private readonly Dictionary<Slot, Work> _slots = [];

    public bool IsEmpty => _slots.Count == 0;

    /// <summary>
    /// Waits a while for the end of an activity that has been started. Returns null for one that has not.
    /// </summary>
    public Task<DeliveryReply>? Follow(DeliveryCall call)
    {
        var command = call.Commands[0];
        if (!_slots.TryGetValue(SlotOf(call, command), out var work))
        {
            return null;
        }

        if (work.IsLaterThan(command))
        {
            return Task.FromResult(new DeliveryReply(0, Setback.Failed, "A later run of this activity has begun."));
        }

        if (!work.IsAttemptAt(command) || work.Unwanted.IsCancellationRequested)
        {
            return null;
        }

        return FollowAsync(work);
    }

    public DeliveryReply Start(HostedConnector connector, ConnectorRun run, ConnectorRoute route, DeliveryCall call)
    {
        if (run.Running + run.Queued >= run.Options.MaxConcurrency + run.Options.MaxQueued)
        {
            return DeliveryReply.Postponed(ConnectorRun.BusyMessage);
        }

        var work = new Work(call.Commands[0]);
        var slot = SlotOf(call, work.Command);
        if (_slots.TryGetValue(slot, out var earlier))
        {
            earlier.Cancel();
        }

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

    public void CancelAll()
    {
        foreach (var work in _slots.Values.ToList())
        {
            work.Cancel();
        }
    }

    private static Slot SlotOf(DeliveryCall call, PendingCommand command) =>
        new(call.Machine, call.Subject, command.Slot);

    private async Task<DeliveryReply> FollowAsync(Work work)
    {
        work.Unwanted.CancelAfter(Lease);
        await work.Ended.WaitAsync(Poll, services.Stopping).SuppressThrowingOnGrain();

        var reply = StillRunning;
        if (work.Result.IsCompleted)
        {
            reply = await work.Result;
        }
        else if (services.Stopping.IsCancellationRequested)
        {
            reply = DeliveryReply.Postponed("Its silo stopped.");
        }

        if (reply.Setback == Setback.Postponed)
        {
            // That was no attempt, so the next start looks the same as this one did.
            work.Cancel();
        }

        return reply;
    }

    /// <summary>
    /// A result is kept until its lifecycle has committed it and said so, since the answer that carries it can be lost.
    /// </summary>
    private async Task ForgetAsync(Slot slot, Work work, TimeSpan patience)
    {
        await Task.Delay(Timeout.Infinite, work.Unwanted.Token).SuppressThrowingOnGrain();
        await work.Ended.WaitAsync(patience).SuppressThrowingOnGrain();
        if (_slots.GetValueOrDefault(slot) == work)
        {
            _slots.Remove(slot);
        }
    }

    private async Task<DeliveryReply> RunAsync(
        HostedConnector connector, ConnectorRun run, ConnectorRoute route, DeliveryCall call, Work work, Task earlier)
    {
        using var waiting = CancellationTokenSource.CreateLinkedTokenSource(work.Unwanted.Token, run.Draining);
        using var running = CancellationTokenSource.CreateLinkedTokenSource(work.Unwanted.Token, run.Killed);
        var token = running.Token;

        // The last visit's work is given time to end, so that the two do not both use the device.
        await earlier.WaitAsync(run.Options.Timeout, waiting.Token).SuppressThrowingOnGrain();
        var hasSlot = await run.TryEnterAsync(Timeout.InfiniteTimeSpan, waiting.Token);
        if (!hasSlot)
        {
            return DeliveryReply.Postponed(ConnectorRun.BusyMessage);
        }

        using var span = Telemetry.StartCommand(work.Command, call.Machine, call.Subject);
        try
        {
            var value = await Task.Run(() => CallAsync(run, route, call, token), token);
            var result = LifecycleEvent.Of(call.Subject, value);
            if (services.Options.Limits.CheckData("the activity's result", result.Data) is { } refusal)
            {
                throw new LifecycleException(refusal);
            }

            connector.Succeeded(run);
            span?.SetStatus(ActivityStatusCode.Ok);
            return new(Delivered: 1) { Result = result };
        }
        catch (Exception failure)
        {
            if (work.Unwanted.IsCancellationRequested)
            {
                return DeliveryReply.Postponed("The activity was cancelled.");
            }

            return connector.Failed(run, call, index: 0, failure, services.Log);
        }
        finally
        {
            run.Leave();
        }
    }

    private async Task<Value> CallAsync(
        ConnectorRun run, ConnectorRoute route, DeliveryCall call, CancellationToken token)
    {
        await using var scope = run.OpenScope();
        var delivery = new Delivery(call.Commands[0], call, services, scope.ServiceProvider, token);
        return await route.RunAsync(run.Instance, delivery, token);
    }

    /// <summary>A place in one lifecycle, where one activity runs at a time.</summary>
    private readonly record struct Slot(string Machine, string Subject, string? Name);

    /// <summary>One attempt at an activity.</summary>
    private sealed class Work(PendingCommand command)
    {
        public PendingCommand Command => command;

        /// <summary>It needs no disposal, since every one is cancelled in the end, which stops its timer.</summary>
        public CancellationTokenSource Unwanted { get; } = new(Lease);

        public Task<DeliveryReply> Result { get; set; } = null!;

        /// <summary>The same task without its result, which can be awaited without throwing.</summary>
        public Task Ended => Result;

        public bool IsAttemptAt(PendingCommand other) => command.Id == other.Id && command.Attempts == other.Attempts;

        public bool IsLaterThan(PendingCommand other)
        {
            var ours = (command.Time, command.Version, command.Attempts);
            var theirs = (other.Time, other.Version, other.Attempts);
            return ours.CompareTo(theirs) > 0;
        }

        public void Cancel() => Unwanted.CancelAsync().Ignore();
    }
}
