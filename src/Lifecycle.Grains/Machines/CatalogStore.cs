using Orleans.Storage;

namespace Lifecycle;

/// <summary>One version of a machine in the store.</summary>
/// <param name="Machine">The machine's name.</param>
/// <param name="Version">From 1.</param>
/// <param name="Format">Its chart file's format, or null for a machine written in C#.</param>
/// <param name="Fingerprint">Identifies what the chart file means, whatever its layout. Null for a machine written in C#.</param>
/// <param name="HasConnectors">Whether the last live silo to add it gave it connectors, which the store does not keep.</param>
internal sealed record StoredMachine(string Machine, int Version, string? Format, string? Fingerprint, bool HasConnectors = false);

/// <summary>Keeps the list of machines, and their chart files, in the store.</summary>
internal sealed class CatalogStore(BlobStore blobs)
{
    private const string ListKey = "machines";

    public async Task<StoredMachine[]> ListAsync() => (await ReadListAsync()).Machines ?? [];

    /// <summary>Returns the store's latest version of a machine, having added this one if there was none.</summary>
    public async Task<StoredMachine> RegisterAsync(StoredMachine machine, string? chart, bool isLive)
    {
        while (true)
        {
            var (machines, etag) = await ReadListAsync();
            var latest = machines?.LastOrDefault(stored => stored.Machine == machine.Machine);
            if (latest is not null && (!isLive || latest.Fingerprint != machine.Fingerprint || latest.HasConnectors == machine.HasConnectors))
            {
                return latest;
            }

            // The file goes first, under a key made from its content, so the list never names one that is not there.
            if (chart is not null)
            {
                await TryWriteAsync(ChartKey(machine), ByteWriter.Begin().Text(chart).Seal(), etag: null);
            }

            var list = ByteWriter.Begin().List<StoredMachine>(
                [.. (machines ?? []).Where(stored => stored != latest), machine],
                static (w, m) => w.Text(m.Machine).Number(m.Version).OptionalText(m.Format).OptionalText(m.Fingerprint).Number(m.HasConnectors ? 1 : 0));
            await TryWriteAsync(ListKey, list.Seal(), etag);
        }
    }

    public async Task<ChartFile?> ChartAsync(StoredMachine machine) =>
        machine.Format is null ? null : new(
            machine.Format,
            await blobs.ReadAsync(StoredBlob.Catalog, ChartKey(machine), static (bytes, _) => ByteReader.Open(bytes).Text())
                ?? throw BlobStore.Damaged($"the chart of {Text.Quote(machine.Machine)}", "it is missing"));

    private static string ChartKey(StoredMachine machine) => $"chart.{machine.Fingerprint}";

    private Task<(StoredMachine[]? Machines, string? ETag)> ReadListAsync() =>
        blobs.ReadAsync<(StoredMachine[]?, string?)>(StoredBlob.Catalog, ListKey, static (bytes, etag) =>
            (ByteReader.Open(bytes).List(static (ref r) => new StoredMachine(r.Text(), r.Count(), r.OptionalText(), r.OptionalText(), r.Count() > 0)), etag));

    private async Task TryWriteAsync(string key, byte[] bytes, string? etag)
    {
        try
        {
            await blobs.WriteAsync(StoredBlob.Catalog, key, new(bytes), etag);
        }
        catch (InconsistentStateException)
        {
            // Another silo was quicker. The caller reads the list again.
        }
    }
}
