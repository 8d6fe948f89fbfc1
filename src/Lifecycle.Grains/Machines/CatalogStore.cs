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

    /// <summary>The time to note for a version that is deployed now. Only a live silo notes one.</summary>
    public static long DeployTime(LifecycleOptions options) =>
        options.Role == SiloRole.Live ? options.Clock.GetUtcNow().UtcTicks : 0;

    /// <summary>Every version of every machine, each machine's oldest first.</summary>
    public async Task<StoredMachine[]> ListAsync()
    {
        var all = await blobs.ReadAsync(StoredBlob.Catalog, ListKey, static (bytes, _) => CatalogFormat.Read(bytes));
        return all ?? [];
    }

    public async Task<StoredMachine[]> ListAsync(string machine)
    {
        var all = await ListAsync();
        return Array.FindAll(all, stored => stored.Machine == machine);
    }

    public async Task<MachineVersions> VersionsAsync(string machine)
    {
        var versions = await ListAsync(machine);
        return await StoredVersions.LoadAsync(versions, ChartAsync);
    }

    /// <summary>
    /// Adds a version, unless the store has that number or a later one. Returns whether it then has this one.
    /// </summary>
    public async Task<bool> AddAsync(StoredMachine version, string? chart)
    {
        // The file goes first, under a key made from its content, so the list never names one that is not there.
        if (chart is not null)
        {
            await AddChartAsync(version, chart);
        }

        await ChangeAsync(all => WithVersion(all, version));

        var versions = await ListAsync(version.Machine);
        var found = Array.Find(versions, stored => stored.Version == version.Version);
        if (found is null || found.Fingerprint != version.Fingerprint)
        {
            return false;
        }

        var missingMappings = version.Migrate.Except(found.Migrate);
        return !missingMappings.Any();
    }

    public Task NoteConnectorsAsync(string machine, bool hasConnectors) =>
        ChangeAsync(all => WithConnectors(all, machine, hasConnectors));

    /// <summary>A version's chart file, or null if the version is written in C#.</summary>
    public async Task<ChartFile?> ChartAsync(StoredMachine machine)
    {
        if (machine.Format is null)
        {
            return null;
        }

        var text = await blobs.ReadAsync(
            StoredBlob.Catalog, ChartKey(machine), static (bytes, _) => ByteReader.Open(bytes).Text());
        if (text is null)
        {
            throw StoredRecords.Damaged($"the chart of {Text.Quote(machine.Machine)}", "it is missing");
        }

        return new(machine.Format, text);
    }

    private static string ChartKey(StoredMachine machine) => $"chart.{machine.Fingerprint}.{machine.Format}";

    /// <summary>The list with one more version, or null if it has that number or a later one.</summary>
    private static StoredMachine[]? WithVersion(StoredMachine[] all, StoredMachine version)
    {
        var isTaken = Array.Exists(all, other => other.Machine == version.Machine && other.Version >= version.Version);
        return isTaken ? null : [.. all, version];
    }

    /// <summary>The list with each version of a machine marked so, or null if they all are already.</summary>
    private static StoredMachine[]? WithConnectors(StoredMachine[] all, string machine, bool hasConnectors)
    {
        if (!Array.Exists(all, stored => stored.Machine == machine && stored.HasConnectors != hasConnectors))
        {
            return null;
        }

        return Array.ConvertAll(
            all, stored => stored.Machine == machine ? stored with { HasConnectors = hasConnectors } : stored);
    }

    private Task AddChartAsync(StoredMachine version, string chart) => blobs.UpdateAsync(ChartKey(version), stored =>
    {
        if (stored is not null)
        {
            return null;
        }

        return ByteWriter.Begin().Text(chart).FinishWithChecksum();
    });

    /// <param name="change">Gives the new list from the old one. Null leaves it as it is.</param>
    private Task ChangeAsync(Func<StoredMachine[], StoredMachine[]?> change) => blobs.UpdateAsync(ListKey, bytes =>
    {
        var all = bytes is null ? [] : CatalogFormat.Read(bytes);
        var changed = change(all);
        return changed is null ? null : CatalogFormat.Write(changed);
    });
}
