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
    JournalStore journal,
    CatalogStore catalog,
    SweepStore sweeps,
    Outages outages,
    IOptions<LifecycleOptions> options)
{
    private const int RecordsPerPage = 256;

    // Of a longer backlog, a dry run is shown only the commands that are unlike all before them.
    private const int CommandsPerStanding = 1_000;

    private readonly StoredBounds _bounds = new(options.Value.Limits.MaxDataBytes, options.Value.Limits.MaxDeadlines);

    public async Task<Page<LifecycleSummary>> ListAsync(
        string machine, string? state, long since, string? after, int limit)
    {
        var page = await index.ListAsync(machine, state, since, after, limit);
        return new(page.Items.Where(item => !IndexMarks.IsErased(item.States)).ToArray(), page.Next);
    }

    public async Task<List<(StateSet States, long Count)>> CountAsync(string machine) =>
        WithoutErased(await index.CountAsync(machine));

    public async Task<FleetCounts> TallyAsync(string machine) => Tally(machine, await CountAsync(machine));

    /// <inheritdoc cref="ILifecycleIndex.RecentCountAsync"/>
    public async Task<(FleetCounts Counts, TimeSpan Age)> RecentTallyAsync(string machine, TimeSpan maxAge)
    {
        var (modes, age) = await index.RecentCountAsync(machine, maxAge);
        return (Tally(machine, WithoutErased(modes)), age);
    }

    private FleetCounts Tally(string machine, List<(StateSet States, long Count)> modes) =>
        FleetTally.Sum(modes, connector => outages.Of(machine, connector) is not null);

    private static List<(StateSet States, long Count)> WithoutErased(
        IEnumerable<(StateSet States, long Count)> modes) =>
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
        var keys = page.Items.Select(item => new LifecycleKey(machine, item.Subject));
        var standings = await Task.WhenAll(keys.Select(key => records.ReadWithJournalAsync(key, StandingAsync)));
        return new(standings.OfType<StoredStanding>().ToArray(), page.Next);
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

    private async Task<StoredStanding> StandingAsync(LifecycleRecord record)
    {
        var mode = record.Mode;
        var states = record.Active.Set;
        var deadlines = record.Deadlines.Select(deadline => new StoredPending(
            IsCommand: false, deadline.Event.Name, deadline.Event.Data, record.VersionOf(deadline.EventVersion))
        {
            Deadline = deadline.Name,
            State = deadline.State,
        });
        var commands = await CommandsAsync(record);
        return new(record.MachineVersion, mode.Name, mode.Data, states.Leaves, states.All, record.Time)
        {
            Pending = [.. deadlines, .. commands],
            Bounds = _bounds,
        };
    }

    private async Task<List<StoredPending>> CommandsAsync(LifecycleRecord record)
    {
        Dictionary<CommandPlace, StoredPending> commands = [];
        HashSet<(string Name, int Version)> kinds = [];
        await foreach (var item in new BacklogReader(journal, record).AllAsync())
        {
            var (name, data) = item.Command;
            var version = record.VersionOf(item.MachineVersion);
            var isNewKind = kinds.Add((name, version));
            if (isNewKind || commands.Count < CommandsPerStanding)
            {
                commands[item.Place] = new(IsCommand: true, name, data, version);
            }
        }

        return [.. commands.Values];
    }
}
