using System.Text;
using Lifecycle.Core.Machines;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Storage.Support;

namespace Lifecycle.Storage.Postgres;

/// <summary>A conditional write that waits for its batch. Its result is the new tag, or null on a conflict.</summary>
/// <param name="Kind">The blob's kind.</param>
/// <param name="Key">Its key.</param>
/// <param name="Blob">What to store.</param>
/// <param name="Expected">The tag that the store must hold, or 0 if it must hold nothing.</param>
internal sealed record Write(string Kind, string Key, StoredBlob Blob, long Expected) : IBatchItem
{
    public TaskCompletionSource<long?> Result { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public int Size => Blob.Bytes.Length;

    public void Fail(Exception error) => Result.TrySetException(error);
}

/// <summary>Lays writes out as the arrays that the function <c>write</c> in Schema.sql takes. Writes and sets of states are numbered from 1.</summary>
internal sealed class WriteBatch(List<Write> writes)
{
    public static readonly string Parameters = string.Join(", ", Enumerable.Range(1, 35).Select(n => $"${n}"));

    private readonly OrderedDictionary<(string Machine, string Leaves, string States), int> _sets = [];
    private readonly Dictionary<(string Machine, string State), Guid> _hashes = [];

    public long BaseTag { get; } = Random.Shared.NextInt64(1, long.MaxValue / 2);

    /// <summary>Puts the writes in the order in which they are numbered.</summary>
    public object[] Values()
    {
        writes.Sort(static (a, b) => string.CompareOrdinal(a.Key, b.Key) is not 0 and var byKey ? byKey : string.CompareOrdinal(a.Kind, b.Kind));
        List<int> newBlobs = [], newRecords = [], blobs = [], records = new(writes.Count);
        var (sinces, before, after) = (new long[writes.Count], new int[writes.Count], new int[writes.Count]);
        Moves left = new(writes.Count), entered = new(writes.Count);
        for (var i = 0; i < writes.Count; i++)
        {
            var (_, key, (_, index), expected) = writes[i];
            (index is null ? expected == 0 ? newBlobs : blobs : expected == 0 ? newRecords : records).Add(i + 1);
            if (index is null)
            {
                continue;
            }

            (sinces[i], before[i], after[i]) = (index.After.Since, expected == 0 ? 0 : PlaceOf(index.Machine, index.Before.Set), PlaceOf(index.Machine, index.After.Set));
            if (index.StatesChanged)
            {
                Add(left, i + 1, key, index.Machine, index.Left);
                Add(entered, i + 1, key, index.Machine, index.Entered);
            }
        }

        var sets = _sets.Keys.ToArray();
        return [
            BaseTag,
            newBlobs.ToArray(), Each(newBlobs, Kind), Each(newBlobs, Key), Each(newBlobs, Data),
            newRecords.ToArray(), Each(newRecords, Key), Each(newRecords, Data), Each(newRecords, Wake), Each(newRecords, write => LifecycleKey.PartitionOf(write.Key, ILifecycleIndex.Shards)),
            blobs.ToArray(), Each(blobs, Kind), Each(blobs, Key), Each(blobs, Data), Each(blobs, write => write.Expected),
            records.ToArray(), Each(records, Key), Each(records, Data), Each(records, Wake), Each(records, write => write.Expected),
            sinces, before, after,
            Array.ConvertAll(sets, set => LifecycleKey.Encode(set.Machine)), Array.ConvertAll(sets, set => Sql.Hash(set.Machine, $"{set.Leaves}\n\n{set.States}")),
            Array.ConvertAll(sets, set => Encoding.UTF8.GetBytes(set.Leaves)), Array.ConvertAll(sets, set => Encoding.UTF8.GetBytes(set.States)),
            .. left.Columns, .. entered.Columns,
        ];
    }

    private static string Kind(Write write) => write.Kind;

    private static string Key(Write write) => write.Key;

    private static byte[] Data(Write write) => write.Blob.Bytes;

    private static long? Wake(Write write) => write.Blob.Index!.WakeAfter is not StoredRecords.NeverWakes and var time ? time : null;

    private void Add(Moves moves, int number, string key, string machine, IEnumerable<(string State, long Since)> states)
    {
        foreach (var (state, since) in states)
        {
            moves.Add(number, _hashes.TryGetValue((machine, state), out var hash) ? hash : _hashes[(machine, state)] = Sql.Hash(machine, state), since, key);
        }
    }

    private int PlaceOf(string machine, StateSet set)
    {
        _sets.TryAdd((machine, set.JoinedLeaves, set.JoinedAll), 0, out var index);
        return index + 1;
    }

    private T[] Each<T>(List<int> numbers, Func<Write, T> column)
    {
        var values = new T[numbers.Count];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = column(writes[numbers[i] - 1]);
        }

        return values;
    }

    /// <summary>Rows of the table of states, by column.</summary>
    private sealed class Moves(int capacity)
    {
        private readonly List<int> _numbers = new(capacity);
        private readonly List<Guid> _states = new(capacity);
        private readonly List<long> _sinces = new(capacity);
        private readonly List<string> _keys = new(capacity);

        public object[] Columns => [_numbers.ToArray(), _states.ToArray(), _sinces.ToArray(), _keys.ToArray()];

        public void Add(int number, Guid state, long since, string key)
        {
            _numbers.Add(number);
            _states.Add(state);
            _sinces.Add(since);
            _keys.Add(key);
        }
    }
}
