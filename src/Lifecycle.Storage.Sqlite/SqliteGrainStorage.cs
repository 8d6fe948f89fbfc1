using System.Globalization;
using Lifecycle.Interfaces.Grains;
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
                ? connection["SELECT id, etag, data, length(data) + length(room) FROM records WHERE key = ?"]
                : connection["SELECT id, etag, data, 0 FROM blobs WHERE kind = ? AND key = ?"].With(row.Kind))
            .With(row.Key).FirstRow(static found => ((StoredBlob?)new StoredBlob(found.Bytes(2)), (string?)new Tag(found.Number(0), found.Number(1), found.Number(3)).ToString())));
        state.RecordExists = state.ETag is not null;
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var blob = ((IGrainState<StoredBlob>)grainState).State!;
        var write = new Write(stateName, grainId.Key.ToString()!, blob, Tag.Parse(grainState.ETag), Random.Shared.NextInt64(), store.Index);
        var row = await store.WriteAsync(write, blob.Bytes.Length, static (connection, w) => w.Kind == StoredBlob.Record ? WriteRecord(connection, w) : WriteBlob(connection, w));
        grainState.ETag = row is { } id ? new Tag(id, write.Token, write.Size).ToString() : throw Conflict(stateName, write.Key);
        grainState.RecordExists = true;
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) =>
        store.WriteAsync((Kind: stateName, Key: grainId.Key.ToString()!, Tag: Tag.Parse(grainState.ETag)), 0, static (connection, row) => row.Kind == StoredBlob.Record
            ? connection["DELETE FROM records WHERE id = ? AND etag = ?"].With(row.Tag!.Value.Row).With(row.Tag.Value.Token).Run()
            : connection["DELETE FROM blobs WHERE kind = ? AND key = ?"].With(row.Kind).With(row.Key).Run());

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
        if (row is not null && (write.Expected is null || index.StatesChanged))
        {
            write.Index.Move(connection, row.Value, index, isNew: write.Expected is null);
        }

        return row;
    }

    private static long? InsertRecord(Connection connection, Write write) =>
        WithColumns(connection["INSERT INTO records (etag, leaves, since, data, room, wake_at, key, shard) VALUES (?, ?, ?, ?, zeroblob(?), ?, ?, ?) ON CONFLICT DO NOTHING"], write)
            .With(WakeAt(write)).With(write.Key).With(LifecycleKey.PartitionOf(write.Key, ILifecycleIndex.Shards)).Run() == 1 ? connection.LastRowId : null;

    // SQLite rewrites an index entry whenever a statement names its column, so an unchanged wake time is left out.
    private static long? UpdateRecord(Connection connection, Write write, Tag expected) =>
        (write.Blob.Index!.WakeAfter == write.Blob.Index.WakeBefore
            ? WithColumns(connection["UPDATE records SET etag = ?, leaves = ?, since = ?, data = ?, room = zeroblob(?) WHERE id = ? AND etag = ?"], write)
            : WithColumns(connection["UPDATE records SET etag = ?, leaves = ?, since = ?, data = ?, room = zeroblob(?), wake_at = ? WHERE id = ? AND etag = ?"], write).With(WakeAt(write)))
        .With(expected.Row).With(expected.Token).Run() == 1 ? expected.Row : null;

    private static Statement WithColumns(Statement statement, Write write) =>
        statement.With(write.Token).With(write.Blob.Index!.After.Set.JoinedLeaves).With(write.Blob.Index.After.Since)
            .With(write.Blob.Bytes).With(write.Size - write.Blob.Bytes.Length);

    private static long? WakeAt(Write write) => write.Blob.Index!.WakeAfter is not StoredRecords.NeverWakes and var time ? time : null;

    private readonly record struct Write(string Kind, string Key, StoredBlob Blob, Tag? Expected, long Token, IndexWriter Index)
    {
        private const int MaxKeptSize = 1_900;

        /// <summary>
        /// The size to which a record's row is padded. A record grows and shrinks with each segment. If its row did too,
        /// SQLite would keep moving rows between pages, and write several pages for each event in place of one.
        /// </summary>
        public long Size => Math.Max(Blob.Bytes.Length, Expected?.Size <= MaxKeptSize ? Expected.Value.Size : 0);
    }

    /// <summary>An ETag: the row's id, which saves an update the look-up by key, a number drawn at each write, and the row's size.</summary>
    private readonly record struct Tag(long Row, long Token, long Size)
    {
        public static Tag? Parse(string? etag) => etag is null ? null : new(Hex(etag.AsSpan(24)), Hex(etag.AsSpan(0, 16)), Hex(etag.AsSpan(16, 8)));

        public override string ToString() => $"{Token:x16}{Size:x8}{Row:x}";

        private static long Hex(ReadOnlySpan<char> digits) => long.Parse(digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
    }
}
