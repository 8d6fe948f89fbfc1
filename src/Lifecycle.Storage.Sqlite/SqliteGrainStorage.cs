using System.Globalization;
using Orleans.Storage;

namespace Lifecycle.Storage.Sqlite;

/// <summary>Orleans grain storage for <see cref="StoredBlob"/>s. A record's write changes the index in the same transaction.</summary>
internal sealed class SqliteGrainStorage(SqliteStore store) : IGrainStorage
{
    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var state = (IGrainState<StoredBlob?>)grainState;
        (state.State, state.ETag) = await store.ReadAsync((Kind: stateName, Key: grainId.Key.ToString()!), static (connection, row) =>
            (row.Kind == StoredBlob.Record
                ? connection["SELECT id, etag, data FROM records WHERE key = ?"]
                : connection["SELECT id, etag, data FROM blobs WHERE kind = ? AND key = ?"].With(row.Kind))
            .With(row.Key).FirstRow(static found => ((StoredBlob?)new StoredBlob(found.Bytes(2)), (string?)new Tag(found.Number(0), found.Number(1)).ToString())));
        state.RecordExists = state.ETag is not null;
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var blob = ((IGrainState<StoredBlob>)grainState).State!;
        var write = new Write(stateName, grainId.Key.ToString()!, blob, Tag.Parse(grainState.ETag), Random.Shared.NextInt64(), store.Counts);
        var row = await store.WriteAsync(write, blob.Bytes.Length, static (connection, w) => w.Kind == StoredBlob.Record ? WriteRecord(connection, w) : WriteBlob(connection, w));
        grainState.ETag = row is { } id ? new Tag(id, write.Token).ToString() : throw Conflict(stateName, write.Key);
        grainState.RecordExists = true;
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) =>
        throw new NotSupportedException("Lifecycle's records and segments are never cleared.");

    private static InconsistentStateException Conflict(string kind, string key) => new($"The {kind} {key} was changed by another writer.");

    /// <summary>Returns the row's id, or null on a conflict, which fails this write alone.</summary>
    private static long? WriteBlob(Connection connection, Write write) =>
        write.Expected is { } expected
            ? connection["UPDATE blobs SET etag = ?, data = ? WHERE id = ? AND etag = ?"]
                .With(write.Token).With(write.Blob.Bytes).With(expected.Row).With(expected.Token).Run() == 1 ? expected.Row : null
            : connection["INSERT INTO blobs (kind, key, etag, data) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING"]
                .With(write.Kind).With(write.Key).With(write.Token).With(write.Blob.Bytes).Run() == 1 ? connection.LastRowId : null;

    private static long? WriteRecord(Connection connection, Write write)
    {
        var index = write.Blob.Index!;
        var row = write.Expected is { } expected ? UpdateRecord(connection, write, expected) : InsertRecord(connection, write);
        if (row is null || (write.Expected is not null && !index.StatesChanged))
        {
            return row;
        }

        foreach (var (state, since) in index.Left)
        {
            connection["DELETE FROM states WHERE machine = ? AND state = ? AND since = ? AND record = ?"].With(index.Machine).With(state).With(since).With(row).Run();
        }

        foreach (var (state, since) in index.Entered)
        {
            connection["INSERT OR IGNORE INTO states VALUES (?, ?, ?, ?)"].With(index.Machine).With(state).With(since).With(row).Run();
        }

        write.Counts.Add(index.Machine, index.Before.Set, write.Expected is null ? 0 : -1);
        write.Counts.Add(index.Machine, index.After.Set, 1);
        return row;
    }

    private static long? InsertRecord(Connection connection, Write write) =>
        WithColumns(connection["INSERT INTO records (etag, leaves, since, data, wake_at, key, shard) VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING"], write)
            .With(WakeAt(write)).With(write.Key).With(LifecycleKey.PartitionOf(write.Key, ILifecycleIndex.Shards)).Run() == 1 ? connection.LastRowId : null;

    // SQLite rewrites an index entry whenever a statement names its column, so an unchanged wake time is left out.
    private static long? UpdateRecord(Connection connection, Write write, Tag expected) =>
        (write.Blob.Index!.WakeAfter == write.Blob.Index.WakeBefore
            ? WithColumns(connection["UPDATE records SET etag = ?, leaves = ?, since = ?, data = ? WHERE id = ? AND etag = ?"], write)
            : WithColumns(connection["UPDATE records SET etag = ?, leaves = ?, since = ?, data = ?, wake_at = ? WHERE id = ? AND etag = ?"], write).With(WakeAt(write)))
        .With(expected.Row).With(expected.Token).Run() == 1 ? expected.Row : null;

    private static Statement WithColumns(Statement statement, Write write) =>
        statement.With(write.Token).With(write.Blob.Index!.After.Set.JoinedLeaves).With(write.Blob.Index.After.Since).With(write.Blob.Bytes);

    private static long? WakeAt(Write write) => write.Blob.Index!.WakeAfter is not LifecycleRecord.Never and var time ? time : null;

    private readonly record struct Write(string Kind, string Key, StoredBlob Blob, Tag? Expected, long Token, ModeCounts Counts);

    /// <summary>An ETag: the row's id, which saves an update the look-up by key, and a number drawn at each write.</summary>
    private readonly record struct Tag(long Row, long Token)
    {
        public static Tag? Parse(string? etag) =>
            etag is null ? null : new(Hex(etag.AsSpan(16)), Hex(etag.AsSpan(0, 16)));

        public override string ToString() => $"{Token:x16}{Row:x}";

        private static long Hex(ReadOnlySpan<char> digits) => long.Parse(digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
    }
}
