using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Orleans.Storage;

namespace Lifecycle.Tests.Simulation;

/// <summary>Grain storage with its index of wake times. A write lands, or not, whatever becomes of its writer.</summary>
internal sealed class SimStore(World world, Ledger ledger) : IGrainStorage
{
    public const string Outage = "The simulated store is down.";

    private readonly Dictionary<(string Kind, string Key), (StoredBlob Blob, string ETag)> _blobs = [];
    private readonly SortedDictionary<string, long> _wakeTimes = new(StringComparer.Ordinal);
    private readonly SortedSet<(string Key, string State)> _states = new(Comparer<(string, string)>.Create((a, b) => string.CompareOrdinal($"{a}", $"{b}")));
    private int _tags;

    public bool ChecksVersions { get; set; } = true;

    public Action<string, StoredBlob> BeforeRecordWrite { get; set; }

    public int Calls { get; private set; }

    public int WritesInFlight { get; private set; }

    public (string Key, string Connector)[] Waiting => [.. _states.Select(row => (row.Key, Connector: IndexMarks.ConnectorOf(row.State))).Where(row => row.Connector is not null)];

    public string[] Ahead => [.. _states.Where(row => row.State == IndexMarks.Of(AttentionKind.Ahead)).Select(row => row.Key)];

    public DueLifecycle[] Due(long from, long until) =>
        [.. _wakeTimes.Where(row => row.Value > from && row.Value <= until).Select(row => new DueLifecycle(row.Key, row.Value))];

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        Calls++;
        await world.Delay(world.Strikes(Fault.SlowRead, stateName) ? Long() : Short());
        var exists = _blobs.TryGetValue((stateName, grainId.Key.ToString()), out var stored);
        await world.Delay(Short());
        (grainState.State, grainState.ETag, grainState.RecordExists) =
            world.Strikes(Fault.FailedRead, stateName) ? throw new IOException(Outage) : ((T)(object)stored.Blob, stored.ETag, exists);
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        Calls++;
        var (key, blob, expected) = (grainId.Key.ToString(), (StoredBlob)(object)grainState.State, grainState.ETag);
        var where = stateName == StoredBlob.Record ? key : stateName;
        if (stateName == StoredBlob.Record)
        {
            BeforeRecordWrite?.Invoke(key, blob);
        }

        if (world.Strikes(Fault.FailedWrite, where))
        {
            await world.Delay(Short());
            throw new IOException(Outage);
        }

        var (landed, late) = (new TaskCompletionSource<string>(), world.Strikes(Fault.LateWrite, where));
        WritesInFlight++;
        world.After(late || world.Strikes(Fault.SlowWrite, where, weight: 0.3) ? Long() : Short(), () => landed.SetResult(Land(stateName, key, blob, expected)));
        var etag = late ? null : await landed.Task;
        await world.Delay(Short());
        if (late || (etag is not null && world.Strikes(Fault.AmbiguousWrite, where)))
        {
            // A provider that retries a write which had landed reports a conflict.
            throw late || world.OneIn(2) ? new IOException(Outage) : new InconsistentStateException("It was retried.");
        }

        grainState.ETag = etag ?? throw new InconsistentStateException("The tag differs.");
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => throw new NotSupportedException();

    private int Short() => world.Between(1, 10);

    private int Long() => world.Between(20, world.Pick(200, 12_000));

    /// <summary>Returns the new tag, or null for a conflict.</summary>
    private string Land(string kind, string key, StoredBlob blob, string expected)
    {
        WritesInFlight--;
        if (_blobs.GetValueOrDefault((kind, key)).ETag != expected && (ChecksVersions || kind != StoredBlob.Record))
        {
            world.Saw(Fault.Conflict, kind);
            return null;
        }

        var etag = $"{++_tags}";
        _blobs[(kind, key)] = (new(blob.Bytes), etag);
        if (blob.Index is { } change)
        {
            // As in the real stores, the index changes only where the write says that it does.
            _wakeTimes[key] = change.WakeBefore == change.WakeAfter ? _wakeTimes.GetValueOrDefault(key, LifecycleRecord.Never) : change.WakeAfter;
            _states.ExceptWith(change.Left.Select(left => (key, left.State)));
            _states.UnionWith(change.Entered.Select(entered => (key, entered.State)));
            ledger[key].Committed(RecordFormat.Read(blob.Bytes, etag));
        }

        return etag;
    }
}
