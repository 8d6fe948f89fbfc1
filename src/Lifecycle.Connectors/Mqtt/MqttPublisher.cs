using System.Security.Cryptography;
using System.Text;
using System.Threading.Channels;
using MQTTnet;
using MQTTnet.Protocol;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>Publishes one silo's commands. It keeps no session, since the outbox holds whatever the broker has not acknowledged.</summary>
internal sealed class MqttPublisher(MqttBroker broker, string clientId, TopicTemplate topic) : IAsyncDisposable
{
    // A packet's headers and properties, rounded up.
    private const int PacketOverhead = 64;

    // Mosquitto answers with this code, which the specification does not list for an acknowledgement.
    private const MqttClientPublishReasonCode PacketTooLarge = (MqttClientPublishReasonCode)0x95;

    private readonly CancellationTokenSource _disposed = new();
    private readonly Lock _gate = new();
    private Task<Connection>? _connection;

    public async Task PublishAsync(Delivery delivery, CancellationToken cancellationToken)
    {
        var message = new MqttApplicationMessageBuilder().WithTopic(topic.Fill(delivery.Machine, delivery.Subject, delivery.Name)).WithPayload(CommandJson.CloudEvent(delivery))
            .WithContentType(CommandJson.CloudEventType).WithQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce).Build();
        var (client, unanswered, maxBytes) = await ConnectedAsync().WaitAsync(cancellationToken);
        if (message.Payload.Length + Encoding.UTF8.GetByteCount(message.Topic) + PacketOverhead > maxBytes)
        {
            // Sending it would end the connection for every other lifecycle too.
            throw new CommandRefusedException($"The command is too large for {broker}, which takes packets of up to {maxBytes} bytes.");
        }

        await unanswered.Writer.WriteAsync(true, cancellationToken);
        MqttClientPublishResult result;
        try
        {
            result = await client.PublishAsync(message, cancellationToken);
        }
        catch (Exception error)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw broker.Failure("did not acknowledge the command", error);
        }
        finally
        {
            unanswered.Reader.TryRead(out _);
        }

        if (!result.IsSuccess)
        {
            var failure = broker.Failure($"refused the command: {(result.ReasonCode == PacketTooLarge ? nameof(PacketTooLarge) : result.ReasonCode.ToString())}");
            throw result.ReasonCode is MqttClientPublishReasonCode.TopicNameInvalid or MqttClientPublishReasonCode.PayloadFormatInvalid or PacketTooLarge
                ? new CommandRefusedException(failure.Message)
                : failure;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _disposed.CancelAsync();
        if (_connection is { } last && await Task.WhenAny(last) is { IsCompletedSuccessfully: true })
        {
            using var client = (await last).Client;
            await MqttBroker.LeaveAsync(client);
        }
    }

    /// <summary>The commands that come while it connects share that one attempt.</summary>
    private Task<Connection> ConnectedAsync()
    {
        lock (_gate)
        {
            if (_connection is { IsCompletedSuccessfully: true, Result.Client: { IsConnected: false } lost })
            {
                lost.Dispose();
                _connection = null;
            }

            return _connection is null or { IsFaulted: true } ? _connection = Task.Run(ConnectAsync, _disposed.Token) : _connection;
        }
    }

    private async Task<Connection> ConnectAsync()
    {
        var client = MqttBroker.NewClient();
        try
        {
            var session = new MqttClientOptionsBuilder().WithClientId($"{clientId}-{RandomNumberGenerator.GetHexString(12, lowercase: true)}").WithCleanStart();
            var terms = await broker.ConnectAsync(client, session, _disposed.Token);
            return new(client, Channel.CreateBounded<bool>(terms.ReceiveMaximum is > 0 and var most ? most : ushort.MaxValue), terms.MaximumPacketSize is > 0 and var size ? size : uint.MaxValue);
        }
        catch
        {
            client.Dispose();
            throw;
        }
    }

    /// <param name="Client">The connection.</param>
    /// <param name="Unanswered">Has room for as many messages as the broker takes before it answers.</param>
    /// <param name="MaxBytes">The largest packet that the broker takes.</param>
    private sealed record Connection(IMqttClient Client, Channel<bool> Unanswered, uint MaxBytes);
}
