using System.Threading.Channels;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Grains;
using MQTTnet;
using MQTTnet.Protocol;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>
/// Commits one connection's messages: each lifecycle's in order, and different lifecycles' side by side.
/// Each is acknowledged after its commit, in the order of arrival, as MQTT demands.
/// </summary>
internal sealed class MqttIntake : IAsyncDisposable
{
    /// <summary>How many messages the broker may send ahead of the acknowledgements.</summary>
    public const ushort Window = 1_024;

    // What is committed and not acknowledged comes again after a crash, and must still be among its lifecycle's
    // remembered ids.
    private const int MaxAheadPerLifecycle = 16;
    private static readonly TimeSpan Slow = TimeSpan.FromSeconds(5);

    private readonly MqttEventReader _reader;
    private readonly EventSink _events;
    private readonly MqttStatus _status;
    private readonly Channel<Taken> _taken = Channel.CreateUnbounded<Taken>();
    private readonly Dictionary<LifecycleKey, List<Taken>> _lanes = [];
    private readonly CancellationTokenSource _abandoned = new();
    private bool _closed;

    public MqttIntake(MqttEventReader reader, EventSink events, MqttStatus status)
    {
        _reader = reader;
        _events = events;
        _status = status;
        Acknowledging = AcknowledgeAsync();
    }

    /// <summary>
    /// Ends when it is closed and all that it took is acknowledged, or fails with a message that must stay with the
    /// broker.
    /// </summary>
    public Task Acknowledging { get; }

    public bool HasAcknowledged { get; private set; }

    /// <summary>Never waits, since the client would queue what follows without bound.</summary>
    public void Take(MqttApplicationMessageReceivedEventArgs received)
    {
        received.AutoAcknowledge = false;
        var message = received.ApplicationMessage;
        lock (_lanes)
        {
            // Only at QoS 0 may the broker send more than the window, and keep no copy.
            var isQos0 = message.QualityOfServiceLevel == MqttQualityOfServiceLevel.AtMostOnce;
            if (isQos0 && (_closed || _taken.Reader.Count >= Window))
            {
                _status.Dropped(
                    message.Topic,
                    "It came at QoS 0 when there was no room. Publish at QoS 1, and the broker keeps it.");
                return;
            }

            if (!_closed)
            {
                var taken = Begin(received);
                _taken.Writer.TryWrite(taken);
            }
        }
    }

    /// <summary>Takes no more. The broker keeps the rest for the next connection.</summary>
    public void Close()
    {
        lock (_lanes)
        {
            _closed = true;
            _taken.Writer.TryComplete();
        }
    }

    /// <summary>Begins no more commits, and waits for those that have begun.</summary>
    public async ValueTask DisposeAsync()
    {
        Close();
        await _abandoned.CancelAsync();
        await Acknowledging.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var commits = _lanes.Values.SelectMany(lane => lane).Select(taken => taken.Committed);
        await Task.WhenAll(commits).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _abandoned.Dispose();
    }

    /// <summary>
    /// Whether a refusal drops the message.
    /// Any other, such as a full disk, is no fault of the message, so that stays with the broker.
    /// </summary>
    private static bool DropsMessage(LifecycleException error, MqttEvent e) => error.Code switch
    {
        RefusalCodes.Invalid or RefusalCodes.TooLarge or RefusalCodes.Conflict => true,
        RefusalCodes.Held or RefusalCodes.Damaged => true,
        RefusalCodes.UnknownMachine => !e.IsMachineOurs,
        _ => false,
    };

    /// <summary>Reads a message, and starts its commit behind the earlier ones of its lifecycle.</summary>
    private Taken Begin(MqttApplicationMessageReceivedEventArgs received)
    {
        var topic = received.ApplicationMessage.Topic;
        try
        {
            var e = _reader.Read(topic, received.ApplicationMessage.Payload);
            var key = new LifecycleKey(e.Machine, e.Event.Subject);
            var lane = LaneOf(key);
            var previous = lane.Count == 0 ? Task.CompletedTask : lane[^1].Committed;
            var hasRoom = lane.Count < MaxAheadPerLifecycle;
            var room = hasRoom ? Task.CompletedTask : lane[^MaxAheadPerLifecycle].Acknowledged.Task;
            var committed = Task.Run(() => CommitAsync(topic, e, previous, room));
            var taken = new Taken(received, key, committed);
            lane.Add(taken);
            return taken;
        }
        catch (Exception error)
        {
            _status.Dropped(topic, error.Message);
            return new(received, null, Task.CompletedTask);
        }
    }

    /// <summary>A lifecycle's messages that are not acknowledged yet, in the order of arrival.</summary>
    private List<Taken> LaneOf(LifecycleKey key)
    {
        if (!_lanes.TryGetValue(key, out var lane))
        {
            lane = [];
            _lanes[key] = lane;
        }

        return lane;
    }

    private void LeaveLane(Taken taken)
    {
        lock (_lanes)
        {
            if (taken.Lifecycle is not { } key)
            {
                return;
            }

            var lane = _lanes[key];
            lane.Remove(taken);
            if (lane.Count == 0)
            {
                _lanes.Remove(key);
            }
        }
    }

    private async Task CommitAsync(string topic, MqttEvent e, Task previous, Task room)
    {
        await previous;
        await room.WaitAsync(_abandoned.Token);
        _abandoned.Token.ThrowIfCancellationRequested();
        try
        {
            var result = await _events.SendAsync(e.Machine, e.Event);
            Refusal.ThrowIfAny(result.Refusal);
        }
        catch (LifecycleException error) when (DropsMessage(error, e))
        {
            _status.Dropped(topic, error.Message);
        }
    }

    private async Task AcknowledgeAsync()
    {
        await foreach (var taken in _taken.Reader.ReadAllAsync(_abandoned.Token))
        {
            await WaitForCommitAsync(taken);
            await taken.Received.AcknowledgeAsync(_abandoned.Token);
            HasAcknowledged = true;
            taken.Acknowledged.SetResult();
            LeaveLane(taken);
        }
    }

    private async Task WaitForCommitAsync(Taken taken)
    {
        await taken.Committed.WaitAsync(Slow, _abandoned.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _abandoned.Token.ThrowIfCancellationRequested();
        var isSlow = !taken.Committed.IsCompleted;
        if (isSlow)
        {
            _status.Problem(
                $"The stream waits for the lifecycle {Text.Quote(taken.Lifecycle!.Value.Subject)}, "
                + "whose outbox is full or whose silo or store is busy or down.",
                connected: true);
        }

        await taken.Committed.WaitAsync(_abandoned.Token);
        if (isSlow)
        {
            _status.Clear(connected: true);
        }
    }

    private sealed record Taken(
        MqttApplicationMessageReceivedEventArgs Received, LifecycleKey? Lifecycle, Task Committed)
    {
        public TaskCompletionSource Acknowledged { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
