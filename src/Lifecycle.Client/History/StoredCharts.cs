using Lifecycle.Charts;

namespace Lifecycle;

/// <summary>Makes machines from the chart files that a store keeps.</summary>
internal static class StoredCharts
{
    public static BoundMachine Bind(string machine, ChartFile file) => BoundMachine.Of(Chart.Parse(file.Text, $"{machine}.{file.Format}"));

    public static async Task<BoundMachine> LoadAsync(Fleet fleet, CancellationToken cancellationToken) =>
        await fleet.Client.Cluster.AskAsync(grain => grain.Chart(fleet.Machine, 1), cancellationToken) is { } file
            ? Bind(fleet.Machine, file)
            : throw new LifecycleException(
                RefusalCodes.Invalid,
                $"The machine {Text.Quote(fleet.Machine)} is written in C#, so the store has no chart to replay. Call VerifyAsync with the machine from your program.");
}
