using Lifecycle.Client.Deploys;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Bytes;
using Lifecycle.Steps.Versions;
using Lifecycle.Storage;

namespace Lifecycle.Grains.Machines;

/// <summary>Keeps the list of machines' versions, and their chart files, in the store.</summary>
internal sealed class CatalogStore(BlobStore blobs)
{
    private const string ListKey = "machines";

    /// <summary>Every version of every machine, each machine's oldest first.</summary>
    public async Task<StoredMachine[]> ListAsync() => await blobs.ReadAsync(StoredBlob.Catalog, ListKey, static (bytes, _) => Read(bytes)) ?? [];

    public async Task<StoredMachine[]> ListAsync(string machine) => Array.FindAll(await ListAsync(), stored => stored.Machine == machine);

    public async Task<MachineVersions> VersionsAsync(string machine) => await StoredVersions.LoadAsync(await ListAsync(machine), ChartAsync);

    /// <summary>Adds a version, unless the store has that number or a later one. Returns whether it then has this one.</summary>
    public async Task<bool> AddAsync(StoredMachine version, string? chart)
    {
        // The file goes first, under a key made from its content, so the list never names one that is not there.
        await (chart is null ? Task.CompletedTask : blobs.UpdateAsync(ChartKey(version), stored => stored is null ? ByteWriter.Begin().Text(chart).Seal() : null));
        await ChangeAsync(all => Array.Exists(all, other => other.Machine == version.Machine && other.Version >= version.Version) ? null : [.. all, version]);
        return Array.Find(await ListAsync(version.Machine), stored => stored.Version == version.Version) is { } found
            && found.Fingerprint == version.Fingerprint && !version.Migrate.Except(found.Migrate).Any();
    }

    public Task NoteConnectorsAsync(string machine, bool hasConnectors) => ChangeAsync(all =>
        Array.Exists(all, stored => stored.Machine == machine && stored.HasConnectors != hasConnectors)
            ? Array.ConvertAll(all, stored => stored.Machine == machine ? stored with { HasConnectors = hasConnectors } : stored)
            : null);

    public async Task<ChartFile?> ChartAsync(StoredMachine machine) =>
        machine.Format is null ? null : new(
            machine.Format,
            await blobs.ReadAsync(StoredBlob.Catalog, ChartKey(machine), static (bytes, _) => ByteReader.Open(bytes).Text())
                ?? throw StoredRecords.Damaged($"the chart of {Text.Quote(machine.Machine)}", "it is missing"));

    private static string ChartKey(StoredMachine machine) => $"chart.{machine.Fingerprint}.{machine.Format}";

    private static StoredMachine[] Read(byte[] bytes) => ByteReader.Open(bytes).List(static (ref r) => new StoredMachine(r.Text(), r.Count(), r.OptionalText(), r.OptionalText(), r.Count() > 0)
    {
        Deployed = r.Fixed64(),
        Migrate = r.List(static (ref pair) => (pair.Text(), pair.Text())).ToDictionary(),
        Edition = r.Format > 1 ? ReadEdition(ref r) : Edition.First,
    });

    private static Edition ReadEdition(ref ByteReader reader)
    {
        var edition = (Edition)reader.Count();
        return edition <= Edition.Latest ? edition : throw ByteReader.Newer("a machine");
    }

    private Task ChangeAsync(Func<StoredMachine[], StoredMachine[]?> change) => blobs.UpdateAsync(ListKey, bytes => change(bytes is null ? [] : Read(bytes)) is not { } all ? null
        : ByteWriter.Begin().List(all, static (w, m) => w
            .Text(m.Machine).Number(m.Version).OptionalText(m.Format).OptionalText(m.Fingerprint).Number(m.HasConnectors ? 1 : 0).Fixed64(m.Deployed)
            .List([.. m.Migrate], static (inner, pair) => inner.Text(pair.Key).Text(pair.Value))
            .Number((int)m.Edition)).Seal());
}
