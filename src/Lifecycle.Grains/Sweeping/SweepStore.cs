using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Bytes;
using Lifecycle.Storage;

namespace Lifecycle.Grains.Sweeping;

/// <summary>
/// Keeps each machine's <see cref="SweepMark"/> in the store, so that a sweep goes on where it was after a restart.
/// </summary>
internal sealed class SweepStore(BlobStore blobs)
{
    public async Task<SweepMark> ReadAsync(string machine)
    {
        var mark = await blobs.ReadAsync(StoredBlob.Catalog, KeyOf(machine), static (bytes, _) => Read(bytes));
        return mark ?? SweepMark.None;
    }

    public Task WriteAsync(string machine, SweepMark mark) => blobs.UpdateAsync(KeyOf(machine), _ => Write(mark));

    private static string KeyOf(string machine) => $"sweep.{LifecycleKey.Encode(machine)}";

    private static SweepMark Read(byte[] bytes)
    {
        var reader = ByteReader.Open(bytes);
        return new(
            Version: reader.Count(),
            Migrated: reader.Count(),
            Cursor: reader.OptionalText(),
            Visited: reader.Number(),
            Began: reader.Fixed64())
        {
            StepsBack = reader.AtEnd ? 0 : reader.Number(),
        };
    }

    private static byte[] Write(SweepMark mark) => ByteWriter.Begin()
        .Number(mark.Version)
        .Number(mark.Migrated)
        .OptionalText(mark.Cursor)
        .Number(mark.Visited)
        .Fixed64(mark.Began)
        .Number(mark.StepsBack)
        .FinishWithChecksum();
}
