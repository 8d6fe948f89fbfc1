using System.Text;
using Lifecycle.Core.Machines;
using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Storage.Postgres;

/// <summary>
/// Lays writes out as the arrays that the function <c>write</c> in Schema.sql takes.
/// Writes and sets of states are numbered from 1.
/// </summary>
internal sealed class WriteBatch(List<Write> writes)
{
    private const int ParameterCount = 35;

    public static readonly string Parameters =
        string.Join(", ", Enumerable.Range(1, ParameterCount).Select(n => $"${n}"));

    private readonly OrderedDictionary<(string Machine, string Leaves, string States), int> _sets = [];
    private readonly Dictionary<(string Machine, string State), Guid> _hashes = [];

    /// <summary>A write that wins gets this plus its number as its tag.</summary>
    public long BaseTag { get; } = Random.Shared.NextInt64(1, long.MaxValue / 2);

    /// <summary>
    /// The function's arguments. It also sorts the caller's list into the order in which the writes are numbered.
    /// </summary>
    public object[] Values()
    {
        writes.Sort(CompareByKeyThenKind);
        var (newBlobs, newRecords, changedBlobs, changedRecords) = GroupWrites();
        var index = ListIndexChanges();
        var sets = _sets.Keys.ToArray();
        return
        [
            BaseTag,

            newBlobs.ToArray(),
            Each(newBlobs, Kind),
            Each(newBlobs, Key),
            Each(newBlobs, Data),

            newRecords.ToArray(),
            Each(newRecords, Key),
            Each(newRecords, Data),
            Each(newRecords, Wake),
            Each(newRecords, Shard),

            changedBlobs.ToArray(),
            Each(changedBlobs, Kind),
            Each(changedBlobs, Key),
            Each(changedBlobs, Data),
            Each(changedBlobs, ExpectedTag),

            changedRecords.ToArray(),
            Each(changedRecords, Key),
            Each(changedRecords, Data),
            Each(changedRecords, Wake),
            Each(changedRecords, ExpectedTag),

            index.Sinces,
            index.SetsBefore,
            index.SetsAfter,

            Array.ConvertAll(sets, set => LifecycleKey.Encode(set.Machine)),
            Array.ConvertAll(sets, set => Sql.Hash(set.Machine, $"{set.Leaves}\n\n{set.States}")),
            Array.ConvertAll(sets, set => Encoding.UTF8.GetBytes(set.Leaves)),
            Array.ConvertAll(sets, set => Encoding.UTF8.GetBytes(set.States)),

            .. index.Left.Columns,
            .. index.Entered.Columns,
        ];
    }

    private static int CompareByKeyThenKind(Write a, Write b)
    {
        var byKey = string.CompareOrdinal(a.Key, b.Key);
        return byKey != 0 ? byKey : string.CompareOrdinal(a.Kind, b.Kind);
    }

    private static string Kind(Write write) => write.Kind;

    private static string Key(Write write) => write.Key;

    private static byte[] Data(Write write) => write.Blob.Bytes;

    private static long? Wake(Write write) => write.Blob.Index!.WakeAfterOrNull;

    private static int Shard(Write write) => LifecycleKey.PartitionOf(write.Key, ILifecycleIndex.Shards);

    private static long ExpectedTag(Write write) => write.Expected;

    private Groups GroupWrites()
    {
        var groups = new Groups(NewBlobs: [], NewRecords: [], ChangedBlobs: [], ChangedRecords: new(writes.Count));
        for (var number = 1; number <= writes.Count; number++)
        {
            var write = writes[number - 1];
            var isRecord = write.Blob.Index is not null;
            var group = (isRecord, write.IsNew) switch
            {
                (isRecord: false, IsNew: true) => groups.NewBlobs,
                (isRecord: true, IsNew: true) => groups.NewRecords,
                (isRecord: false, IsNew: false) => groups.ChangedBlobs,
                (isRecord: true, IsNew: false) => groups.ChangedRecords,
            };
            group.Add(number);
        }

        return groups;
    }

    private IndexColumns ListIndexChanges()
    {
        var columns = new IndexColumns(writes.Count);
        for (var i = 0; i < writes.Count; i++)
        {
            var write = writes[i];
            if (write.Blob.Index is not { } change)
            {
                continue;
            }

            columns.Sinces[i] = change.After.Since;
            if (!write.IsNew)
            {
                columns.SetsBefore[i] = NumberSet(change.Machine, change.Before.Set);
            }

            columns.SetsAfter[i] = NumberSet(change.Machine, change.After.Set);
            if (change.StatesChanged)
            {
                AddMoves(columns.Left, i + 1, write.Key, change.Machine, change.Left);
                AddMoves(columns.Entered, i + 1, write.Key, change.Machine, change.Entered);
            }
        }

        return columns;
    }

    private void AddMoves(
        Moves moves, int number, string key, string machine, IEnumerable<(string State, long Since)> states)
    {
        foreach (var (state, since) in states)
        {
            moves.Add(number, HashOf(machine, state), since, key);
        }
    }

    private Guid HashOf(string machine, string state)
    {
        if (!_hashes.TryGetValue((machine, state), out var hash))
        {
            hash = Sql.Hash(machine, state);
            _hashes[(machine, state)] = hash;
        }

        return hash;
    }

    /// <summary>Returns a set's number, which is the next one if the batch has not met the set yet.</summary>
    private int NumberSet(string machine, StateSet set)
    {
        _sets.TryAdd((machine, set.JoinedLeaves, set.JoinedAll), 0, out var index);
        return index + 1;
    }

    /// <summary>One column of the writes that have these numbers.</summary>
    private T[] Each<T>(List<int> numbers, Func<Write, T> column)
    {
        var values = new T[numbers.Count];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = column(writes[numbers[i] - 1]);
        }

        return values;
    }

    /// <summary>The writes' numbers, by the statement that makes them.</summary>
    private readonly record struct Groups(
        List<int> NewBlobs, List<int> NewRecords, List<int> ChangedBlobs, List<int> ChangedRecords);

    /// <summary>
    /// What the batch changes in the index. Each array has a place for every write, with 0 where it does not apply.
    /// </summary>
    private readonly struct IndexColumns(int writeCount)
    {
        public long[] Sinces { get; } = new long[writeCount];

        public int[] SetsBefore { get; } = new int[writeCount];

        public int[] SetsAfter { get; } = new int[writeCount];

        public Moves Left { get; } = new(writeCount);

        public Moves Entered { get; } = new(writeCount);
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
