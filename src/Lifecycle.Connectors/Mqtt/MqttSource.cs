using Lifecycle.Core.Values;
using MQTTnet;
using MQTTnet.Protocol;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>Keeps a persistent session with the broker, through one connection after another.</summary>
internal sealed class MqttSource(MqttBroker broker, string clientId, MqttEventReader reader, MqttStatus status)
{
    // The broker's queue grows while no one reads it, so the waits stay short.
    private static readonly ConnectorOptions Reconnects = new("") { MaxRetry = TimeSpan.FromSeconds(5) };

    private bool _hadSession;
    private int _failures;

    public async Task RunAsync(EventSink events, CancellationToken stop)
    {
        try
        {
            while (true)
            {
                await ReadAsync(events, stop);
                await Task.Delay(TimeSpan.FromTicks(Reconnects.RetryDelay(_failures++)), stop);
            }
        }
        finally
        {
            status.Clear(connected: false);
        }
    }

    /// <summary>Reads through one connection. None of its events is still on its way afterwards, so none can overtake the next connection's.</summary>
    private async Task ReadAsync(EventSink events, CancellationToken stop)
    {
        using var client = MqttBroker.NewClient();
        await using var intake = new MqttIntake(reader, events, status);
        TaskCompletionSource<Exception> lost = new(TaskCreationOptions.RunContinuationsAsynchronously);
        client.ApplicationMessageReceivedAsync += message => Task.FromResult(intake.Take(message));
        client.DisconnectedAsync += end => Task.FromResult(lost.TrySetResult(broker.Failure(
            end.Reason == MqttClientDisconnectReason.SessionTakenOver ? "gave the session to another client with this ClientId" : "closed the connection")));
        try
        {
            await SubscribeAsync(client, stop);
            using (stop.Register(intake.Close))
            {
                await Task.WhenAny(intake.Acknowledging, lost.Task);
            }

            _failures = intake.HasAcknowledged ? 0 : _failures;
            await (lost.Task.IsCompleted ? throw await lost.Task : intake.Acknowledging);
        }
        catch (Exception error) when (!stop.IsCancellationRequested)
        {
            status.Problem((error is RetryLaterException or LifecycleException ? error : broker.Failure("was lost", error)).Message, connected: false);
        }

        await MqttBroker.LeaveAsync(client);
    }

    private async Task SubscribeAsync(IMqttClient client, CancellationToken stop)
    {
        var session = new MqttClientOptionsBuilder().WithClientId(clientId).WithCleanStart(false).WithSessionExpiryInterval(uint.MaxValue).WithReceiveMaximum(MqttIntake.Window);
        if (!(await broker.ConnectAsync(client, session, stop)).IsSessionPresent && _hadSession)
        {
            status.SessionLost();
        }

        // A retained message is old news, which would otherwise be an event again at every connection.
        var filters = reader.Filters.Aggregate(new MqttClientSubscribeOptionsBuilder(), (all, filter) =>
            all.WithTopicFilter(filter, MqttQualityOfServiceLevel.AtLeastOnce, retainHandling: MqttRetainHandling.DoNotSendOnSubscribe));
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(stop);
        timeout.CancelAfter(client.Options.Timeout);
        if ((await client.SubscribeAsync(filters.Build(), timeout.Token)).Items.FirstOrDefault(item => item.ResultCode != MqttClientSubscribeResultCode.GrantedQoS1) is { } refused)
        {
            throw broker.Failure($"did not grant {Text.Quote(refused.TopicFilter.Topic)} at QoS 1: {refused.ResultCode}");
        }

        _hadSession = true;
        status.Clear(connected: true);
    }
}
