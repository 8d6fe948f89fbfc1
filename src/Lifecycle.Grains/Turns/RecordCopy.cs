using Lifecycle.Steps.Records;

namespace Lifecycle.Grains.Turns;

/// <summary>
/// An activation's copy of the committed record. Orleans can have two activations of one lifecycle for a while.
/// Such a twin may have committed since, which the store's conditional write finds out at the latest.
/// </summary>
internal sealed class RecordCopy
{
    private bool _mayBeStale;

    /// <summary>The record as last loaded or committed here, or null if the store must be asked.</summary>
    public LifecycleRecord? Record { get; private set; }

    /// <summary>The record, unless the next turn must load it first.</summary>
    public LifecycleRecord? Trusted => _mayBeStale ? null : Record;

    public void Keep(LifecycleRecord record) => Record = record;

    /// <summary>After a turn that failed, nothing is known of what the store holds.</summary>
    public void Forget() => Record = null;

    /// <summary>A caller knows something that this copy does not, so there may be a twin.</summary>
    public void MarkStale() => _mayBeStale = true;

    public void ClearStaleMark() => _mayBeStale = false;
}
