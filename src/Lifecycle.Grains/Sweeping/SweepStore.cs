using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Bytes;
using Lifecycle.Storage;

namespace Lifecycle.Grains.Sweeping;

/// <summary>How far the sweep of one machine has come.</summary>
/// <param name="Version">The version that the present or last sweep migrates to.</param>
/// <param name="Migrated">The version of the last sweep that ended.</param>
/// <param name="Cursor">Where in the index the present one stands, or null if there is none.</param>
/// <param name="Visited">How many lifecycles it has been over.</param>
/// <param name="Began">When it began.</param>
internal sealed record SweepMark(int Version, int Migrated, string? Cursor, long Visited, long Began)
{
    public static readonly SweepMark None = new(1, 1, null, 0, 0);

    /// <summary>Whether every lifecycle has this version, but for those that are held.</summary>
    public bool Covers(int version) => Migrated >= version;
}

/// <summary>Keeps each machine's <see cref="SweepMark"/> in the store, so that a sweep goes on where it was after a restart.</summary>
internal sealed class SweepStore(BlobStore blobs)
{
    public async Task<SweepMark> ReadAsync(string machine) => await blobs.ReadAsync(StoredBlob.Catalog, KeyOf(machine), static (bytes, _) =>
    {
        var reader = ByteReader.Open(bytes);
        return new SweepMark(reader.Count(), reader.Count(), reader.OptionalText(), reader.Number(), reader.Fixed64());
    }) ?? SweepMark.None;

    public Task WriteAsync(string machine, SweepMark mark) =>
        blobs.UpdateAsync(KeyOf(machine), _ => ByteWriter.Begin().Number(mark.Version).Number(mark.Migrated).OptionalText(mark.Cursor).Number(mark.Visited).Fixed64(mark.Began).Seal());

    private static string KeyOf(string machine) => $"sweep.{LifecycleKey.Encode(machine)}";
}
