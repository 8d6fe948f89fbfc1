using Lifecycle.Core.Machines;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Grains.Sweeping;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Queries;

/// <summary>
/// Reads a machine's lifecycles from the index and the store, leaving out those that are being erased.
/// </summary>
internal sealed class FleetReader(
    ILifecycleIndex index,
    RecordStore records,
    CatalogStore catalog,
    SweepStore sweeps,
    IOptions<LifecycleOptions> options)
{
    private const int RecordsPerPage = 256;

    private readonly StoredBounds _bounds = new(options.Value.Limits.MaxDataBytes, options.Value.Limits.MaxDeadlines);

    public async Task<Page<LifecycleSummary>> ListAsync(
        string machine, string? state, long since, string? after, int limit)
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
        if (statesSuffice && after is null)
        {
            var fromIndex = await StandingsFromIndexAsync(machine);
            if (fromIndex is not null)
            {
                return new(fromIndex, null);
            }
        }

        var page = await ListAsync(machine, state: null, since: long.MaxValue, after, RecordsPerPage);
        var keys = page.Items.Select(item => new LifecycleKey(machine, item.Subject).ToString());
        var stored = await Task.WhenAll(keys.Select(key => records.LoadAsync(key)));
        return new(stored.Where(record => record.Version > 0).Select(StandingOf).ToArray(), page.Next);
    }

    /// <summary>
    /// The index does not know versions, so its names can be trusted only when all lifecycles have the same one.
    /// Returns null if they may not.
    /// </summary>
    private async Task<StoredStanding[]?> StandingsFromIndexAsync(string machine)
    {
        var versions = await catalog.ListAsync(machine);
        var version = versions[^1].Version;
        var sweep = await sweeps.ReadAsync(machine);
        if (!sweep.Covers(version))
        {
            return null;
        }

        var counts = await CountAsync(machine);
        if (counts.Exists(mode => mode.States.Contains(IndexMarks.Of(AttentionKind.Held))))
        {
            return null;
        }

        return counts.Select(mode => StandingOfMany(version, mode.States, mode.Count)).ToArray();
    }

    private static StoredStanding StandingOfMany(int version, StateSet states, long count) => new(
        version,
        ModeName: states.JoinedLeaves,
        ModeData: default,
        states.Leaves,
        States: Array.FindAll(states.All, state => !IndexMarks.IsMark(state)),
        Time: 0,
        count);

    private StoredStanding StandingOf(LifecycleRecord record)
    {
        var mode = record.Mode;
        var states = record.Active.Set;
        var deadlines = record.Deadlines.Select(deadline => new StoredPending(
            IsCommand: false, deadline.Event.Name, deadline.Event.Data, record.VersionOf(deadline.EventVersion))
        {
            Deadline = deadline.Name,
            State = deadline.State,
        });
        var commands = record.Outbox.Items
            .DistinctBy(item => (item.Version, item.Index))
            .Select(item => new StoredPending(
                IsCommand: true, item.Command.Name, item.Command.Data, record.VersionOf(item.MachineVersion)));
        return new(record.MachineVersion, mode.Name, mode.Data, states.Leaves, states.All, record.Time)
        {
            Pending = [.. deadlines, .. commands],
            Bounds = _bounds,
        };
    }
}
