using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;

namespace Lifecycle;

/// <summary>Runs a connector for the lifecycles of one partition: side by side, but never two deliveries of one lifecycle.</summary>
[GrainType("lifecycle.connector"), Reentrant]
internal sealed class ConnectorGrain(
    IGrainContext context, MachineCatalog machines, LifecycleClient client, SiloStopping stopping, ILogger<ConnectorGrain> log) : IGrainBase, IConnectorGrain
{
    private const int OverrunTimeouts = 10;

    // A slow run of commands is reported part way, so that less is repeated after a crash and other lifecycles get the slot.
    private static readonly TimeSpan ReportAfter = TimeSpan.FromSeconds(1);

    private readonly HashSet<LifecycleKey> _busy = [];

    public IGrainContext GrainContext => context;

    public async Task<DeliveryReply> Deliver(DeliveryCall call)
    {
        var name = call.Commands[0].Connector;
        if (machines.Find(call.Machine) is not { } machine || machine.FindConnector(name) is not { } connector)
        {
            return new(0, $"This silo runs no connector named {Text.Quote(name)} for the machine {Text.Quote(call.Machine)}.");
        }

        // A twin activation, or one whose call timed out, may send the same commands while these are still in hand.
        var lifecycle = new LifecycleKey(call.Machine, call.Subject);
        if (!_busy.Add(lifecycle))
        {
            return new(0, "An earlier delivery of this lifecycle is still running.");
        }

        var attempt = new Attempt();
        try
        {
            attempt.HasSlot = await connector.TryEnterAsync(stopping.Token);
            return attempt.HasSlot ? await RunAsync(connector, machine, call, attempt) : new(0, "The connector is busy.");
        }
        finally
        {
            ReleaseAsync(connector, lifecycle, attempt).Ignore();
        }
    }

    /// <summary>
    /// A call that ignores its time-out keeps its slot and its lifecycle's turn, or a later command could overtake it.
    /// In the end it is given up on, or it would hold them for ever.
    /// </summary>
    private async Task ReleaseAsync(HostedConnector connector, LifecycleKey lifecycle, Attempt attempt)
    {
        await attempt.Call.WaitAsync(OverrunTimeouts * connector.Options.Timeout, stopping.Token)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        _busy.Remove(lifecycle);
        if (attempt.HasSlot)
        {
            connector.Leave();
        }
    }

    private async Task<DeliveryReply> RunAsync(HostedConnector connector, HostedMachine machine, DeliveryCall call, Attempt attempt)
    {
        var (started, delivered) = (Stopwatch.GetTimestamp(), 0);
        try
        {
            do
            {
                await HandleAsync(connector, machine, call.Subject, call.Commands[delivered], attempt);
            }
            while (++delivered < call.Commands.Length && Stopwatch.GetElapsedTime(started) < ReportAfter);
            return new(delivered);
        }
        catch (Exception failure)
        {
            var error = Text.Shorten(failure is LifecycleException ? failure.Message : $"{failure.GetType().Name}: {failure.Message}", 300);
            if (!stopping.Token.IsCancellationRequested && connector.Warnings.Allows())
            {
                log.DeliveryFailed(Text.Quote(connector.Options.Name), Text.Quote(call.Subject), Text.Printable(error));
            }

            return new(delivered, error);
        }
    }

    private async Task HandleAsync(HostedConnector connector, HostedMachine machine, string subject, PendingCommand command, Attempt attempt)
    {
        using var span = Telemetry.StartCommand(command, machine.Name, subject);
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(stopping.Token);
        timeout.CancelAfter(connector.Options.Timeout);
        try
        {
            attempt.Call = connector.HandleAsync(new(command, machine, subject, client, timeout.Token), timeout.Token);
            await attempt.Call.WaitAsync(timeout.Token);
            span?.SetStatus(ActivityStatusCode.Ok);
        }
        catch (OperationCanceledException) when (timeout.IsCancellationRequested && !stopping.Token.IsCancellationRequested)
        {
            throw new TimeoutException($"No answer within {Durations.Format(connector.Options.Timeout)}.");
        }
    }

    private sealed class Attempt
    {
        public bool HasSlot { get; set; }

        /// <summary>The latest call to the user's code.</summary>
        public Task Call { get; set; } = Task.CompletedTask;
    }
}
