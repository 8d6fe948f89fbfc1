using System.Runtime.CompilerServices;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Grains.Connectors;
using Lifecycle.Interfaces.Calls;

namespace Lifecycle;

/// <summary>One attempt to hand a command to a connector.</summary>
public sealed class Delivery
{
    private readonly PendingCommand _command;
    private readonly DeliveryCall _call;
    private readonly ConnectorServices _services;
    private readonly CancellationToken _cancellation;
    private int _events;

    internal Delivery(
        PendingCommand command,
        DeliveryCall call,
        ConnectorServices services,
        IServiceProvider scope,
        CancellationToken cancellation)
    {
        _command = command;
        _call = call;
        _services = services;
        _cancellation = cancellation;
        Services = scope;
    }

    /// <summary>
    /// The command's id: unique to it, and the same at every attempt. Use it to make a repeat harmless.
    /// </summary>
    public string Id => _command.Id;

    /// <summary>The command's name.</summary>
    public string Name => _command.Name;

    /// <summary>What the command carries.</summary>
    public JsonData Data => _command.Data;

    /// <summary>The machine's name.</summary>
    public string Machine => _call.Machine;

    /// <summary>The id of the lifecycle that emitted it.</summary>
    public string Subject => _call.Subject;

    /// <summary>When it was emitted.</summary>
    public DateTimeOffset Time => _command.Time;

    /// <summary>One more than the attempts known to have failed. After a crash, attempt 1 may come twice.</summary>
    public int Attempt => _command.Attempts + 1;

    /// <summary>
    /// A service scope for this attempt alone, which is disposed of when the connector's or the activity's call ends.
    /// Take scoped services such as a <c>DbContext</c> from here, since all calls share what a constructor takes.
    /// </summary>
    public IServiceProvider Services { get; }

    /// <summary>
    /// Sends an event back to the lifecycle. Its id is made from the command's, so a reply that is repeated along with
    /// the command takes effect once, and the first one stands. An activity's replies each count, and are refused once
    /// its state is left.
    /// </summary>
    /// <param name="e">An event of the machine's event type.</param>
    /// <exception cref="LifecycleException">
    /// It could not be taken now. Let this pass, and the command is tried again.
    /// </exception>
    public Task<EventResult> ReplyAsync<TEvent>(TEvent e)
        where TEvent : notnull => ReplyAsync(Encode(Machine, e));

    /// <summary>
    /// Sends an event back to the lifecycle by name and JSON data. See <see cref="ReplyAsync{TEvent}(TEvent)"/>.
    /// </summary>
    [OverloadResolutionPriority(1)]
    public Task<EventResult> ReplyAsync(string type, JsonData data = default) => ReplyAsync(new Value(type, data));

    /// <summary>
    /// Sends an event to any lifecycle, waiting out overload. Its id is made from the command's, so it takes effect
    /// once however often the command is repeated, as long as each attempt sends the same events in the same order.
    /// </summary>
    /// <param name="machine">The other lifecycle's machine.</param>
    /// <param name="id">Its id.</param>
    /// <param name="e">An event of that machine's event type.</param>
    /// <exception cref="CommandRefusedException">
    /// The event can never be taken. Let this pass, and the command is parked.
    /// </exception>
    public Task<EventResult> SendAsync<TEvent>(string machine, string id, TEvent e)
        where TEvent : notnull => SendAsync(machine, id, Encode(machine, e));

    /// <summary>
    /// Sends an event to any lifecycle by name and JSON data. See
    /// <see cref="SendAsync{TEvent}(string, string, TEvent)"/>.
    /// </summary>
    [OverloadResolutionPriority(1)]
    public Task<EventResult> SendAsync(string machine, string id, string type, JsonData data = default) =>
        SendAsync(machine, id, new Value(type, data));

    /// <summary>
    /// No further attempt would make an event fit to be stored, and each would repeat the command's effect.
    /// </summary>
    private Value Encode(string machine, object e)
    {
        try
        {
            return _services.Encode(machine, e);
        }
        catch (UnstorableException error)
        {
            throw new CommandRefusedException(error.Message);
        }
    }

    private async Task<EventResult> SendAsync(string machine, string id, Value value)
    {
        if (machine == Machine && id == Subject)
        {
            return await ReplyAsync(value);
        }

        var inDoubtFor = _call.DoubtAbout(_command, _services.Options.Clock.GetUtcNow().UtcTicks);
        var sink = new EventSink(_services, onTaken: null, _cancellation);
        var result = await sink.SendAsync(machine, NextNumbered(id, value), inDoubtFor, isForwarded: true);
        if (result.Refusal is { Code: not RefusalCodes.Conflict } refusal)
        {
            throw new CommandRefusedException(refusal.Message);
        }

        return result;
    }

    private async Task<EventResult> ReplyAsync(Value value)
    {
        var call = new SendCall([], ReplyTo: _command);
        var result = await _services.Client.Sender.SendAsync(Machine, MakeReply(value), call, _cancellation);
        if (result.Refusal is { Code: not (RefusalCodes.Conflict or RefusalCodes.NotInState) } refusal)
        {
            throw new LifecycleException(refusal);
        }

        return result;
    }

    private LifecycleEvent MakeReply(Value value)
    {
        // An activity's replies each count, so their ids are not made from the command's.
        if (_command.IsActivity)
        {
            return LifecycleEvent.Of(Subject, value, new() { Source = _command.Connector });
        }

        return NextNumbered(Subject, value);
    }

    /// <summary>An event whose id is the command's, and its own number among the events of this attempt.</summary>
    private LifecycleEvent NextNumbered(string subject, Value value) => new(subject, value.Name, value.Data)
    {
        Id = $"{Id}.{Interlocked.Increment(ref _events)}",
        IsIdMade = true,
        Source = _command.Connector,
    };
}
