using System.Text;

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

/// <summary>Lays writes out as the arrays that the function <c>write</c> in Schema.sql takes. Places in them count from 1.</summary>
internal sealed class WriteBatch(List<Write> writes)
{
    public static readonly string Parameters = string.Join(", ", Enumerable.Range(1, 19).Select(n => $"${n}"));

    private readonly OrderedDictionary<(string Machine, string Leaves, string States), int> _sets = [];

    public long BaseTag { get; } = Random.Shared.NextInt64(1, long.MaxValue / 2);

    public object[] Values()
    {
        var before = Each(write => write is { Expected: not 0, Blob.Index: { } index } ? PlaceOf(index.Machine, index.Before.Set) : 0);
        var after = Each(write => write.Blob.Index is { } index ? PlaceOf(index.Machine, index.After.Set) : 0);
        var moves = Moves().ToArray();
        var sets = _sets.Keys.ToArray();
        return [
            BaseTag, Each(write => write.Kind), Each(write => write.Key), Each(write => write.Expected), Each(write => write.Blob.Bytes),
            Each(write => LifecycleKey.PartitionOf(write.Key, ILifecycleIndex.Shards)),
            Each(write => write.Blob.Index?.WakeAfter is not LifecycleRecord.Never and var time ? time : null),
            Each(write => write.Blob.Index?.After.Since ?? 0),
            before, after,
            Array.ConvertAll(sets, set => LifecycleKey.Encode(set.Machine)), Array.ConvertAll(sets, set => Sql.Hash(set.Machine, $"{set.Leaves}\n\n{set.States}")),
            Array.ConvertAll(sets, set => Encoding.UTF8.GetBytes(set.Leaves)), Array.ConvertAll(sets, set => Encoding.UTF8.GetBytes(set.States)),
            Array.ConvertAll(moves, move => move.Write + 1), Array.ConvertAll(moves, move => writes[move.Write].Key),
            Array.ConvertAll(moves, move => move.State), Array.ConvertAll(moves, move => move.Since), Array.ConvertAll(moves, move => move.Entered),
        ];
    }

    private IEnumerable<(int Write, Guid State, long Since, bool Entered)> Moves() => writes.SelectMany((write, n) =>
        write.Blob.Index is { StatesChanged: true } index
            ? index.Left.Select(left => (n, Sql.Hash(index.Machine, left.State), left.Since, false))
                .Concat(index.Entered.Select(entered => (n, Sql.Hash(index.Machine, entered.State), entered.Since, true)))
            : []);

    private int PlaceOf(string machine, StateSet set)
    {
        _sets.TryAdd((machine, set.JoinedLeaves, set.JoinedAll), 0, out var index);
        return index + 1;
    }

    private T[] Each<T>(Func<Write, T> column) => [.. writes.Select(column)];
}
