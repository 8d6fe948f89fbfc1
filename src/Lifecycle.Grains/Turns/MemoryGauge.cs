namespace Lifecycle.Grains.Turns;

/// <summary>
/// Says whether a lifecycle that has just been sent to may stay awake. When a fleet is too large for the memory,
/// putting the least recently used to sleep is the worst choice: each goes just before its next heartbeat, and dies
/// old, which costs the garbage collector most. So those that are awake stay, and newcomers sleep again at once.
/// </summary>
internal sealed class MemoryGauge
{
    private const double FullAt = 0.45;

    // So that one which is sent to often soon gets to stay. Orleans makes room for these, by shedding the least
    // recently used.
    private const int AdmitOneIn = 32;

    private int _collections;
    private bool _isFull;

    public bool Admits()
    {
        // The figures change only when the garbage collector has run.
        var collections = GC.CollectionCount(0);
        if (collections != _collections)
        {
            var memory = GC.GetGCMemoryInfo();
            _collections = collections;
            _isFull = memory.HeapSizeBytes - memory.FragmentedBytes > FullAt * memory.TotalAvailableMemoryBytes;
        }

        return !_isFull || Random.Shared.Next(AdmitOneIn) == 0;
    }
}
