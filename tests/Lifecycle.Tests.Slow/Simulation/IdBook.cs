namespace Lifecycle.Tests.Simulation;

/// <summary>The ids of a lifecycle's events. None may take effect twice, unless the promises say that it may.</summary>
internal sealed class IdBook(World world, Setup setup, string key)
{
    private readonly Dictionary<string, Counts> _takenAt = [];
    private readonly Dictionary<string, int> _batchOf = [];
    private readonly HashSet<string> _sentAlone = [];
    private readonly HashSet<string> _sentAgain = [];
    private readonly HashSet<string> _seemedQuick = [];
    private readonly HashSet<int> _batchesTaken = [];
    private int _takenAlone;

    public void SentAlone(LifecycleEvent e) => _sentAlone.Add(e.Id);

    public void SentInBatch(LifecycleEvent[] events, int batch) => Array.ForEach(events, e => _batchOf[e.Id] = batch);

    /// <summary>Unlike the client's own retries, what a user sends anew is safe only while it is remembered.</summary>
    public void SentAgain(LifecycleEvent[] events) => _sentAgain.UnionWith(events.Select(e => e.Id));

    public void SeemedQuick(LifecycleEvent[] events) => _seemedQuick.UnionWith(events.Select(e => e.Id));

    public void Follow(JournalEntry entry)
    {
        if (entry.Event.Id is not { } id)
        {
            return;
        }

        if (_takenAt.TryGetValue(id, out var first))
        {
            var mayRepeat = MayBeForgotten(id, first) || MayBeMissed(id, first, entry);
            world.Require(mayRepeat, 3, key, $"version {entry.Version} repeats {id}, of version {first.Version}.");
        }

        if (_sentAlone.Contains(id))
        {
            _takenAlone++;
        }
        else if (_batchOf.TryGetValue(id, out var batch))
        {
            _batchesTaken.Add(batch);
        }

        _takenAt[id] = new(entry.Version, _takenAlone, _batchesTaken.Count);
    }

    private bool MayBeForgotten(string id, Counts first)
    {
        var since = _sentAlone.Contains(id) ? _takenAlone - first.Alone : _batchesTaken.Count - first.Batches;
        return _sentAgain.Contains(id) && since >= setup.RememberedIds;
    }

    private bool MayBeMissed(string id, Counts first, JournalEntry entry) =>
        _seemedQuick.Contains(id) && entry.Version - first.Version > setup.RememberedIds;

    private readonly record struct Counts(long Version, int Alone, int Batches);
}
