using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Records;

namespace Lifecycle.Grains.Turns;

/// <summary>The deliveries that one activation has on their way: at most one in each lane of its outbox.</summary>
internal sealed class Lanes
{
    // Null while there are none, so that an idle lifecycle holds no table.
    private Dictionary<string, Task<DeliveryReply>>? _deliveries;

    // Commands up to this version may have been sent before, by an attempt that failed or by another activation.
    private long _maybeSentThrough;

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

    public bool IsNeverSent(OutboxItem command) => command.Version > _maybeSentThrough;

    /// <summary>Nothing is known of what was done with the commands of a record that came from the store.</summary>
    public void NoteLoaded(long version) => _maybeSentThrough = version;

    /// <summary>A delivery from the record of this version did not go through.</summary>
    public void NoteSetback(long version) => _maybeSentThrough = Math.Max(_maybeSentThrough, version);

    public void BeginResuming() => _resuming++;

    public void EndResuming() => _resuming--;
}
