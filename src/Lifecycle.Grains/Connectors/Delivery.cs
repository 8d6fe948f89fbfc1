namespace Lifecycle;

/// <summary>One attempt to hand a command to a connector.</summary>
public sealed class Delivery
{
    private readonly PendingCommand _command;
    private readonly HostedMachine _machine;
    private readonly LifecycleClient _client;
    private readonly CancellationToken _cancellation;
    private int _replies;

    internal Delivery(PendingCommand command, HostedMachine machine, string subject, LifecycleClient client, CancellationToken cancellation) =>
        (_command, _machine, Subject, _client, _cancellation) = (command, machine, subject, client, cancellation);

    /// <summary>The command's id: unique to it, and the same at every attempt. Use it to make a repeat harmless.</summary>
    public string Id => _command.Id;

    /// <summary>The command's name.</summary>
    public string Name => _command.Name;

    /// <summary>What the command carries.</summary>
    public JsonData Data => _command.Data;

    /// <summary>The machine's name.</summary>
    public string Machine => _machine.Name;

    /// <summary>The id of the lifecycle that emitted it.</summary>
    public string Subject { get; }

    /// <summary>When it was emitted.</summary>
    public DateTimeOffset Time => _command.Time;

    /// <summary>One more than the attempts known to have failed. After a crash, attempt 1 may come twice.</summary>
    public int Attempt => _command.Attempts + 1;

    /// <summary>
    /// Sends an event back to the lifecycle. Its id is made from the command's, so a reply that is repeated along with
    /// the command takes effect once, and the first one stands.
    /// </summary>
    /// <param name="e">An event of the machine's event type.</param>
    /// <exception cref="LifecycleException">It could not be taken now. Let this pass, and the command is tried again.</exception>
    public Task<EventResult> ReplyAsync<TEvent>(TEvent e)
        where TEvent : notnull => ReplyAsync(_machine.Rules.EncodeEvent(e));

    /// <summary>Sends an event back to the lifecycle by name and JSON data. See <see cref="ReplyAsync{TEvent}(TEvent)"/>.</summary>
    public Task<EventResult> ReplyAsync(string type, JsonData data = default) => ReplyAsync(new Value(type, data));

    private async Task<EventResult> ReplyAsync(Value value)
    {
        var e = new LifecycleEvent(Subject, value.Name, value.Data) { Id = $"{Id}.{Interlocked.Increment(ref _replies)}", Source = _command.Connector };
        var result = await _client.Sender.SendAsync(Machine, e, new([], ReplyTo: _command), _cancellation);
        return result.Refusal is { Code: not RefusalCodes.Conflict } refusal ? throw new LifecycleException(refusal) : result;
    }
}
