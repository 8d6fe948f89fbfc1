using System.Diagnostics;
using Lifecycle.Client;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;
using Orleans.Concurrency;
using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace Lifecycle.Grains.Connectors;

/// <summary>
/// Runs a connector for the lifecycles of one partition: side by side, but never two deliveries of one lifecycle.
/// </summary>
[GrainType("lifecycle.connector"), Reentrant, RandomPlacement, Immovable]
internal sealed class ConnectorGrain(IGrainContext context, ConnectorServices services) : IGrainBase, IConnectorGrain
{
    // After so many of its time-outs, a call that ignores them is given up on.
    private const int OverrunTimeouts = 10;

    private static readonly TimeSpan MaxWaitForSlot = TimeSpan.FromSeconds(20);

    // A slow run of commands is reported part way, so that less is repeated after a crash,
    // and other lifecycles get the slot.
    private static readonly TimeSpan ReportAfter = TimeSpan.FromSeconds(1);

    private readonly int _partition = Courier.PartitionOf(context.GrainId);
    private readonly HashSet<LifecycleKey> _busy = [];
    private readonly RunningActivities _activities = new(services);
    private int _overrunning;

    public IGrainContext GrainContext => context;

    public async Task<DeliveryReply> Deliver(DeliveryCall call)
    {
        // The hint that placed this grain must not place the lifecycles that the connector calls.
        RequestContext.Remove(IPlacementDirector.PlacementHintKey);
        var first = call.Commands[0];
        var connector = services.Host.Find(first.Connector);
        if (ShouldMove(connector, first))
        {
            this.DeactivateOnIdle();
        }

        if (connector is null
            || services.Machines.Find(call.Machine) is not { } machine
            || machine.FindRoute(first.Connector) is not { } route)
        {
            return DeliveryReply.Postponed(
                $"No silo runs a connector named {Text.Quote(first.Connector)} for this machine.");
        }

        if (CommandUpgrade.Apply(ref call, machine, route) is { } setback)
        {
            return setback;
        }

        if (first.IsActivity && _activities.Follow(call) is { } running)
        {
            return await running;
        }

        if (connector.Run is not { } run)
        {
            return DeliveryReply.Postponed("The connector is stopped.");
        }

        var isAdmitted = run.Breaker.Admits(first.Attempts);
        if (!isAdmitted)
        {
            return DeliveryReply.Postponed("The connector keeps failing, so its breaker is open.");
        }

        if (first.IsActivity)
        {
            return _activities.Start(connector, run, route, call);
        }

        return await DeliverAsync(new Attempt(connector, run, route, call));
    }

    public Task Cancel(DeliveryCall call)
    {
        _activities.Cancel(call);
        return Task.CompletedTask;
    }

    public Task OnDeactivateAsync(DeactivationReason reason, CancellationToken token)
    {
        _activities.CancelAll();
        return Task.CompletedTask;
    }

    /// <summary>
    /// Whether the partition belongs on another silo, and can go there: either this silo lacks the connector, or
    /// nothing would be left running here.
    /// </summary>
    private bool ShouldMove(HostedConnector? connector, PendingCommand first)
    {
        var home = services.Roster.HomeOf(first.Connector, _partition);
        if (home is null || home.Equals(context.Address.SiloAddress))
        {
            return false;
        }

        return connector is null || (_overrunning == 0 && _activities.IsEmpty && !first.IsActivity);
    }

    private async Task<DeliveryReply> DeliverAsync(Attempt attempt)
    {
        // A twin activation, or one whose call timed out, may send the same commands while these are still in hand.
        var isOnlyDelivery = _busy.Add(attempt.Lifecycle);
        if (!isOnlyDelivery)
        {
            return new(0, Setback.Failed, "An earlier delivery of this lifecycle is still running.");
        }

        try
        {
            attempt.HasSlot = await attempt.Run.TryEnterAsync(MaxWaitForSlot, attempt.Run.Draining);
            if (!attempt.HasSlot)
            {
                return DeliveryReply.Postponed(ConnectorRun.BusyMessage);
            }

            return await HandleAllAsync(attempt);
        }
        finally
        {
            ReleaseAsync(attempt).Ignore();
        }
    }

    /// <summary>
    /// A call that ignores its time-out keeps its slot, and its lifecycle stays busy, or a later command could overtake
    /// it. In the end it is given up on, or it would keep them for ever.
    /// </summary>
    private async Task ReleaseAsync(Attempt attempt)
    {
        _overrunning++;
        var patience = OverrunTimeouts * attempt.Run.Options.Timeout;
        await attempt.Handling.WaitAsync(patience, services.Stopping).SuppressThrowingOnGrain();
        _overrunning--;
        _busy.Remove(attempt.Lifecycle);
        if (attempt.HasSlot)
        {
            attempt.Run.Leave();
        }
    }

    private async Task<DeliveryReply> HandleAllAsync(Attempt attempt)
    {
        var started = Stopwatch.GetTimestamp();
        var delivered = 0;
        var (connector, run, _, call) = attempt;
        try
        {
            do
            {
                await HandleAsync(attempt, call.Commands[delivered]);
                connector.Succeeded(run);
                delivered++;
            }
            while (delivered < call.Commands.Length
                && Stopwatch.GetElapsedTime(started) < ReportAfter
                && !run.Draining.IsCancellationRequested);

            return new(delivered);
        }
        catch (Exception failure)
        {
            return connector.Failed(run, call, delivered, failure, services.Log);
        }
    }

    private async Task HandleAsync(Attempt attempt, PendingCommand command)
    {
        var (_, run, _, call) = attempt;
        using var span = Telemetry.StartCommand(command, call.Machine, call.Subject);
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(run.Killed);
        var token = timeout.Token;
        timeout.CancelAfter(run.Options.Timeout);
        try
        {
            // The user's code runs off the grain's scheduler, where blocking would hold up other lifecycles.
            attempt.Handling = Task.Run(() => CallAsync(attempt, command, token), token);
            await attempt.Handling.WaitAsync(token);
            span?.SetStatus(ActivityStatusCode.Ok);
        }
        catch (OperationCanceledException) when (token.IsCancellationRequested)
        {
            throw new TimeoutException($"No answer within {Durations.Format(run.Options.Timeout)}.");
        }
    }

    /// <summary>The scope lasts as long as the user's code does, even past its time-out.</summary>
    private async Task CallAsync(Attempt attempt, PendingCommand command, CancellationToken token)
    {
        var (_, run, route, call) = attempt;
        await using var scope = run.OpenScope();
        await route.HandleAsync(run.Instance, new(command, call, services, scope.ServiceProvider, token), token);
    }

    private sealed record Attempt(HostedConnector Connector, ConnectorRun Run, ConnectorRoute Route, DeliveryCall Call)
    {
        public LifecycleKey Lifecycle => new(Call.Machine, Call.Subject);

        public bool HasSlot { get; set; }

        /// <summary>The latest call to the user's code.</summary>
        public Task Handling { get; set; } = Task.CompletedTask;
    }
}
