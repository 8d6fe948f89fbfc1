using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Grains.Turns;

/// <summary>The deliveries that one activation has on their way: at most one in each lane of its outbox.</summary>
internal sealed class Lanes
{
    // Null while there are none, so that an idle lifecycle holds no table.
    private Dictionary<string, Task<DeliveryReply>>? _deliveries;

    // For each connector, the last command that may have been sent, by an attempt that failed or another activation.
    private Dictionary<string, CommandPlace>? _maybeSent;

    // How many connectors are calling for the commands that wait for them.
    private int _resuming;

    public bool AreIdle => _deliveries is null && _resuming == 0;

    public Task<DeliveryReply>? AnyDelivery => _deliveries?.Values.FirstOrDefault();

    public Task<DeliveryReply>? Find(string lane) => _deliveries?.GetValueOrDefault(lane);

    public void Occupy(string lane, Task<DeliveryReply> delivery)
    {
        _deliveries ??= [];
        _deliveries[lane] = delivery;
    }

    public void Free(string lane)
    {
        _deliveries!.Remove(lane);
        if (_deliveries.Count == 0)
        {
            _deliveries = null;
        }
    }

    public bool IsNeverSent(OutboxItem command)
    {
        if (command.Activity is not null)
        {
            return false;
        }

        return _maybeSent is null
            || !_maybeSent.TryGetValue(command.Connector, out var last)
            || last.IsBefore(command.Place);
    }

    /// <summary>
    /// Nothing is known of what was done with a record that came from the store, but that a call takes only the first
    /// commands of a lane. So those behind them have never been sent, however long they have waited.
    /// </summary>
    public void NoteLoaded(Outbox outbox)
    {
        _maybeSent = null;
        foreach (var connector in outbox.Connectors)
        {
            if (outbox.ItemsIn(connector).Take(OutboxRules.CommandsPerCall).LastOrDefault() is { } last)
            {
                NoteMaybeSent(last);
            }
        }
    }

    /// <summary>A delivery that ended with this command did not go through.</summary>
    public void NoteMaybeSent(OutboxItem last)
    {
        if (IsNeverSent(last))
        {
            _maybeSent ??= [];
            _maybeSent[last.Connector] = last.Place;
        }
    }

    public void BeginResuming() => _resuming++;

    public void EndResuming() => _resuming--;
}
