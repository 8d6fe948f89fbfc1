using Lifecycle.Core.Machines;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Grains.Sweeping;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;

namespace Lifecycle.Grains.Queries;

/// <summary>Reads a machine's lifecycles from the index and the store, leaving out those that are being erased.</summary>
internal sealed class FleetReader(ILifecycleIndex index, RecordStore records, CatalogStore catalog, SweepStore sweeps)
{
    private const int RecordsPerPage = 256;

    public async Task<Page<LifecycleSummary>> ListAsync(string machine, string? state, long since, string? after, int limit)
    {
        var page = await index.ListAsync(machine, state, since, after, limit);
        return new(page.Items.Where(item => !IndexMarks.IsErased(item.States)).ToArray(), page.Next);
    }

    public async Task<List<(StateSet States, long Count)>> CountAsync(string machine) =>
        WithoutErased(await index.CountAsync(machine));

    public static List<(StateSet States, long Count)> WithoutErased(IEnumerable<(StateSet States, long Count)> modes) =>
        [.. modes.Where(mode => !IndexMarks.IsErased(mode.States.Leaves))];

    /// <inheritdoc cref="IFleetGrain.Standings"/>
    public async Task<Page<StoredStanding>> StandingsAsync(string machine, bool statesSuffice, string? after)
    {
        // The index does not know versions, so its names can be trusted only when all lifecycles have the same one.
        if (statesSuffice && after is null && (await catalog.ListAsync(machine))[^1].Version is var version && (await sweeps.ReadAsync(machine)).Covers(version)
            && await CountAsync(machine) is var counts && !counts.Exists(mode => mode.States.Contains(IndexMarks.Of(AttentionKind.Held))))
        {
            return new(counts.Select(mode => new StoredStanding(
                version, mode.States.JoinedLeaves, default, mode.States.Leaves, Array.FindAll(mode.States.All, state => !IndexMarks.IsMark(state)), 0, mode.Count)).ToArray(), null);
        }

        var page = await ListAsync(machine, null, long.MaxValue, after, RecordsPerPage);
        var stored = await Task.WhenAll(page.Items.Select(item => records.LoadAsync(new LifecycleKey(machine, item.Subject).ToString())));
        return new(stored.Where(record => record.Version > 0).Select(StandingOf).ToArray(), page.Next);
    }

    private static StoredStanding StandingOf(LifecycleRecord record)
    {
        var (mode, states) = (record.Mode, record.Active.Set);
        var deadlines = record.Deadlines.Select(deadline =>
            new StoredPending(false, deadline.Event.Name, deadline.Event.Data, record.VersionOf(deadline.EventVersion)));
        var commands = record.Outbox.Items.DistinctBy(item => (item.Version, item.Index)).Select(item =>
            new StoredPending(true, item.Command.Name, item.Command.Data, record.VersionOf(item.MachineVersion)));
        return new(record.MachineVersion, mode.Name, mode.Data, states.Leaves, states.All, record.Time)
        {
            Pending = [.. deadlines, .. commands],
        };
    }
}
