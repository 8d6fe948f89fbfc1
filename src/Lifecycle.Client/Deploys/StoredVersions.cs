using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Client.Deploys;

/// <summary>Fetches a machine's versions with their chart files.</summary>
internal static class StoredVersions
{
    public static async Task<MachineVersions> LoadAsync(Fleet fleet, CancellationToken cancellationToken)
    {
        var cluster = fleet.Client.Cluster;
        var versions = await cluster.AskAsync(grain => grain.Versions(fleet.Machine), cancellationToken);
        return await LoadAsync(versions, ChartAsync);

        Task<ChartFile?> ChartAsync(StoredMachine stored) =>
            cluster.AskAsync(grain => grain.Chart(fleet.Machine, stored.Version), cancellationToken);
    }

    public static async Task<MachineVersions> LoadAsync(
        IEnumerable<StoredMachine> versions, Func<StoredMachine, Task<ChartFile?>> readChart)
    {
        return MachineVersions.Of(await Task.WhenAll(versions.Select(WithChartAsync)));

        async Task<(StoredMachine, ChartFile?)> WithChartAsync(StoredMachine stored)
        {
            if (stored.Format is null)
            {
                return (stored, null);
            }

            return (stored, await readChart(stored));
        }
    }
}
