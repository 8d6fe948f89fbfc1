using Lifecycle.Core.Values;
using MQTTnet;
using MQTTnet.Protocol;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>Keeps a persistent session with the broker, through one connection after another.</summary>
internal sealed class MqttSource(MqttBroker broker, string clientId, MqttEventReader reader, MqttStatus status)
{
    private const uint NeverExpires = uint.MaxValue;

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
                var wait = TimeSpan.FromTicks(Reconnects.RetryDelay(_failures));
                _failures++;
                await Task.Delay(wait, stop);
            }
        }
        finally
        {
            status.Clear(connected: false);
        }
    }

    /// <summary>
    /// Reads through one connection.
    /// None of its events is still on its way afterwards, so none can overtake the next connection's.
    /// </summary>
    private async Task ReadAsync(EventSink events, CancellationToken stop)
    {
        using var client = MqttBroker.NewClient();
        await using var intake = new MqttIntake(reader, events, status);
        TaskCompletionSource<Exception> lost = new(TaskCreationOptions.RunContinuationsAsynchronously);
        client.ApplicationMessageReceivedAsync += message =>
        {
            intake.Take(message);
            return Task.CompletedTask;
        };
        client.DisconnectedAsync += end =>
        {
            lost.TrySetResult(WhyEnded(end));
            return Task.CompletedTask;
        };
        try
        {
            await ResumeSessionAsync(client, stop);
            await SubscribeAsync(client, stop);
            _hadSession = true;
            status.Clear(connected: true);

            using (stop.Register(intake.Close))
            {
                await Task.WhenAny(intake.Acknowledging, lost.Task);
            }

            if (intake.HasAcknowledged)
            {
                _failures = 0;
            }

            if (lost.Task.IsCompleted)
            {
                throw await lost.Task;
            }

            await intake.Acknowledging;
        }
        catch (Exception error) when (!stop.IsCancellationRequested)
        {
            var isExplained = error is RetryLaterException or LifecycleException;
            var problem = isExplained ? error : broker.Failure("was lost", error);
            status.Problem(problem.Message, connected: false);
        }

        await MqttBroker.LeaveAsync(client);
    }

    private RetryLaterException WhyEnded(MqttClientDisconnectedEventArgs end)
    {
        if (end.Reason == MqttClientDisconnectReason.SessionTakenOver)
        {
            return broker.Failure("gave the session to another client with this ClientId");
        }

        return broker.Failure("closed the connection");
    }

    private async Task ResumeSessionAsync(IMqttClient client, CancellationToken stop)
    {
        var session = new MqttClientOptionsBuilder()
            .WithClientId(clientId)
            .WithCleanStart(false)
            .WithSessionExpiryInterval(NeverExpires)
            .WithReceiveMaximum(MqttIntake.Window);
        var terms = await broker.ConnectAsync(client, session, stop);
        if (_hadSession && !terms.IsSessionPresent)
        {
            status.SessionLost();
        }
    }

    private async Task SubscribeAsync(IMqttClient client, CancellationToken stop)
    {
        var subscription = new MqttClientSubscribeOptionsBuilder();
        foreach (var filter in reader.Filters)
        {
            // A retained message is old news, which would otherwise be an event again at every connection.
            subscription.WithTopicFilter(
                filter,
                MqttQualityOfServiceLevel.AtLeastOnce,
                retainHandling: MqttRetainHandling.DoNotSendOnSubscribe);
        }

        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(stop);
        timeout.CancelAfter(client.Options.Timeout);
        var result = await client.SubscribeAsync(subscription.Build(), timeout.Token);
        foreach (var item in result.Items)
        {
            if (item.ResultCode != MqttClientSubscribeResultCode.GrantedQoS1)
            {
                throw broker.Failure($"did not grant {Text.Quote(item.TopicFilter.Topic)} at QoS 1: {item.ResultCode}");
            }
        }
    }
}
