using System.Security.Cryptography;
using System.Text;
using System.Threading.Channels;
using MQTTnet;
using MQTTnet.Protocol;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>
/// Publishes one silo's commands. It keeps no session, since the outbox holds whatever the broker has not acknowledged.
/// </summary>
internal sealed class MqttPublisher(MqttBroker broker, string clientId, TopicTemplate topic) : IAsyncDisposable
{
    // A packet's headers and properties, rounded up.
    private const int PacketOverhead = 64;
    private const int IdSuffixLength = 12;

    // Mosquitto answers with this code, which the specification does not list for an acknowledgement.
    private const MqttClientPublishReasonCode PacketTooLarge = (MqttClientPublishReasonCode)0x95;

    private readonly CancellationTokenSource _disposed = new();
    private readonly Lock _gate = new();
    private Task<Connection>? _connection;

    public async Task PublishAsync(Delivery delivery, CancellationToken cancellationToken)
    {
        var message = MessageOf(delivery);
        var (client, unanswered, maxBytes) = await ConnectedAsync().WaitAsync(cancellationToken);
        var packetBytes = message.Payload.Length + Encoding.UTF8.GetByteCount(message.Topic) + PacketOverhead;
        if (packetBytes > maxBytes)
        {
            // Sending it would end the connection for every other lifecycle too.
            throw new CommandRefusedException(
                $"The command is too large for {broker}, which takes packets of up to {maxBytes} bytes.");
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
            throw FailureOf(result.ReasonCode);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _disposed.CancelAsync();
        if (_connection is not { } last)
        {
            return;
        }

        // This waits for an attempt that is under way, without throwing if it fails.
        await Task.WhenAny(last);
        if (last.IsCompletedSuccessfully)
        {
            var connection = await last;
            using var client = connection.Client;
            await MqttBroker.LeaveAsync(client);
        }
    }

    private MqttApplicationMessage MessageOf(Delivery delivery) => new MqttApplicationMessageBuilder()
        .WithTopic(topic.Fill(delivery.Machine, delivery.Subject, delivery.Name))
        .WithPayload(CommandJson.CloudEvent(delivery))
        .WithContentType(CommandJson.CloudEventType)
        .WithQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce)
        .Build();

    /// <summary>Only a reason that is about this one command refuses it. Any other has it tried again.</summary>
    private Exception FailureOf(MqttClientPublishReasonCode code)
    {
        var reason = code == PacketTooLarge ? nameof(PacketTooLarge) : code.ToString();
        var failure = broker.Failure($"refused the command: {reason}");
        var isAboutCommand = code is MqttClientPublishReasonCode.TopicNameInvalid
            or MqttClientPublishReasonCode.PayloadFormatInvalid
            or PacketTooLarge;
        return isAboutCommand ? new CommandRefusedException(failure.Message) : failure;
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

            if (_connection is null or { IsFaulted: true })
            {
                _connection = Task.Run(ConnectAsync, _disposed.Token);
            }

            return _connection;
        }
    }

    private async Task<Connection> ConnectAsync()
    {
        var client = MqttBroker.NewClient();
        try
        {
            var suffix = RandomNumberGenerator.GetHexString(IdSuffixLength, lowercase: true);
            var session = new MqttClientOptionsBuilder().WithClientId($"{clientId}-{suffix}").WithCleanStart();
            var terms = await broker.ConnectAsync(client, session, _disposed.Token);
            var maxUnanswered = terms.ReceiveMaximum > 0 ? terms.ReceiveMaximum.Value : ushort.MaxValue;
            var maxBytes = terms.MaximumPacketSize > 0 ? terms.MaximumPacketSize.Value : uint.MaxValue;
            return new(client, Channel.CreateBounded<bool>(maxUnanswered), maxBytes);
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
