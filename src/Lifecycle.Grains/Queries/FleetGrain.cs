using System.Globalization;
using System.Security.Cryptography;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Control;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Grains.Sweeping;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Bytes;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Microsoft.Extensions.Options;
using Orleans.Concurrency;

namespace Lifecycle.Grains.Queries;

/// <summary>Answers from the store and its index, so that what it says is committed and no lifecycle wakes.</summary>
[GrainType("lifecycle.fleet"), StatelessWorker, Reentrant]
internal sealed class FleetGrain(
    IGrainContext context, MachineCatalog machines, CatalogStore catalog, RecordStore records, JournalStore journal, ILifecycleIndex index,
    FleetReader fleet, SweepStore sweeps, BlobStore blobs, Roster roster, IOptions<LifecycleOptions> options) : IGrainBase, IFleetGrain
{
    public IGrainContext GrainContext => context;

    public Task<MachineInfo[]> Machines() => BlobStore.ExplainedAsync(async () =>
        await Task.WhenAll((await catalog.ListAsync()).GroupBy(stored => stored.Machine).OrderBy(versions => versions.Key, StringComparer.Ordinal).Select(async versions =>
        {
            var (last, rules) = (versions.Last(), machines.Find(versions.Key)?.Rules);
            var sweep = last.Version > 1 ? await sweeps.ReadAsync(last.Machine) : SweepMark.None;
            return new MachineInfo
            {
                Name = last.Machine,
                Version = last.Version,
                Versions = versions.Select(stored => stored.Version).ToArray(),
                Swept = sweep.Covers(last.Version) ? null : sweep.Version == last.Version ? sweep.Visited : 0,
                ChartFormat = last.Format,
                TypeName = rules?.Machine.GetType().ToString(),
                States = rules?.StateNames?.ToArray(),
                Events = rules?.EventTypes?.ToArray(),
            };
        })));

    public Task<StoredMachine[]> Versions(string machine) => BlobStore.ExplainedAsync(() => catalog.ListAsync(machine));

    public Task Deploy(StoredMachine version, string chart) => BlobStore.ExplainedAsync(async () =>
    {
        var hasConnectors = (await catalog.ListAsync(version.Machine)).Any(stored => stored.HasConnectors);
        var now = options.Value.Role == SiloRole.Live ? options.Value.Clock.GetUtcNow().UtcTicks : 0;
        return await catalog.AddAsync(version with { HasConnectors = hasConnectors, Deployed = now }, chart)
            ? await roster.CallAllAsync(silo => silo.Refresh().WaitAsync(TimeSpan.FromSeconds(10)))
            : throw new LifecycleException(RefusalCodes.MachineChanged, $"Another deploy has made version {version.Version} of {Text.Quote(version.Machine)} meanwhile. Look at it, and deploy again.");
    });

    public Task<Page<StoredStanding>> Standings(string machine, bool statesSuffice, string? after) => About(machine, () => fleet.StandingsAsync(machine, statesSuffice, after));

    public Task<ChartFile?> Chart(string machine, int version) => About(machine, async () =>
        await catalog.ChartAsync((await catalog.ListAsync()).FirstOrDefault(stored => stored.Machine == machine && stored.Version == version)
            ?? throw new LifecycleException(RefusalCodes.Invalid, $"The machine {Text.Quote(machine)} has no version {version}.")));

    public Task<LifecycleStatus?> Read(string machine, string subject) => About(machine, async () =>
        await LoadAsync(machine, subject) is { } record ? StatusOf(record, subject, machines.Find(machine)) : null);

    public Task<JournalPage?> Journal(string machine, string subject, long after, int limit) => About(machine, async () =>
    {
        for (var record = await LoadAsync(machine, subject); record is not null;)
        {
            try
            {
                var entries = await journal.ReadAsync(record, after, limit);
                return new JournalPage(entries, record.Version, record.Mode.Name, entries.Last == record.Version ? record.Mode.Data : default)
                {
                    Incarnation = record.Incarnation,
                    Cut = record.Cut.Segment > 0 && entries.First == record.Cut.Version ? record.Cut : null,
                };
            }
            catch (LifecycleException error) when (error.Code == RefusalCodes.Damaged)
            {
                // A segment that is missing is no damage if the journal was cut or erased meanwhile.
                var now = await LoadAsync(machine, subject);
                record = (now?.Incarnation, now?.Cut.Segment) != (record.Incarnation, record.Cut.Segment) ? now : throw new LifecycleException(error.Refusal);
            }
        }

        return null;
    });

    public Task<Page<LifecycleSummary>> List(string machine, ListFilter filter, string? after, int limit) => About(machine, () => fleet.ListAsync(
        machine, filter.State, filter.Since?.UtcTicks ?? (options.Value.Clock.GetUtcNow().UtcTicks - filter.LongerThan?.Duration().Ticks) ?? long.MaxValue, after, limit));

    public Task<Page<AttentionItem>> Attention(string machine, AttentionKind kind, string? after, int limit) =>
        About(machine, () => new AttentionList(index, records, journal).PageAsync(machine, kind, after, limit));

    public Task<FleetCounts> Count(string machine) => About(machine, async () => Sum(await fleet.CountAsync(machine)));

    public Task<(FleetCounts Counts, TimeSpan Age)> RecentCount(string machine, TimeSpan maxAge) =>
        About(machine, async () =>
        {
            var (modes, age) = await index.RecentCountAsync(machine, maxAge);
            return (Sum(FleetReader.WithoutErased(modes)), age);
        });

    public Task<Page<string>> Due(string machine, DateTimeOffset until, string? after) => About(machine, async () =>
    {
        // The cursor is the shard's number, and behind a slash the index's own cursor.
        var parts = (after ?? "0").Split('/', 2);
        var shard = int.Parse(parts[0], CultureInfo.InvariantCulture);
        var page = await index.DueAsync(shard, -1, until.UtcTicks, parts.ElementAtOrDefault(1), Fleet.MaxPageSize);
        return new Page<string>(
            page.Items.Select(due => LifecycleKey.Parse(due.Key)).Where(key => key.Machine == machine).Select(key => key.Subject).ToArray(),
            page.Next is not null ? $"{shard}/{page.Next}" : shard + 1 < ILifecycleIndex.Shards ? $"{shard + 1}" : null);
    });

    public Task<(DateTimeOffset Now, DateTimeOffset? FirstBegan)> BeginBroadcast(string machine, LifecycleEvent e) => About(machine, async () =>
    {
        var key = $"broadcast.{Convert.ToHexStringLower(SHA256.HashData(ByteWriter.Scratch().Text(machine).OptionalText(e.Source).Text(e.Id!).Written))}";
        var now = options.Value.Clock.GetUtcNow();
        var began = await blobs.ReadAsync(StoredBlob.Catalog, key, static (bytes, _) => (DateTimeOffset?)ByteReader.Open(bytes).Time());
        _ = began is null ? await blobs.WriteAsync(StoredBlob.Catalog, key, new(ByteWriter.Begin().Fixed64(now.UtcTicks).Seal()), etag: null) : null;
        return (now, began);
    });

    public Task<SiloAddress[]> Silos() => Task.FromResult(roster.Active);

    private static FleetCounts Sum(List<(StateSet States, long Count)> counts)
    {
        var attention =
            from kind in Enum.GetValues<AttentionKind>()
            let count = counts.Where(mode => mode.States.Contains(IndexMarks.Of(kind))).Sum(mode => mode.Count)
            where count > 0
            select (kind, count);
        var states =
            from mode in counts
            from state in mode.States.All
            where !IndexMarks.IsMark(state)
            select (state, mode.Count);
        return new()
        {
            Total = counts.Sum(mode => mode.Count),
            Attention = attention.ToDictionary(),
            States = Tally(states),
            Modes = Tally(counts.Select(mode => (string.Join(',', mode.States.Leaves), mode.Count))),
        };
    }

    private static Dictionary<string, long> Tally(IEnumerable<(string Name, long Count)> counts) =>
        counts.GroupBy(c => c.Name).OrderBy(group => group.Key, StringComparer.Ordinal).ToDictionary(group => group.Key, group => group.Sum(c => c.Count));

    private static LifecycleStatus StatusOf(LifecycleRecord record, string subject, HostedMachine? machine)
    {
        var (context, accepts) = machine?.Rules.Describe(record.Mode) ?? (record.Mode.Data, []);
        var (mode, held) = PresentMode(record, machine);
        return new()
        {
            Subject = subject,
            States = record.Active.Set.Leaves,
            Context = context,
            Version = record.Version,
            Since = new(record.Active.Since, TimeSpan.Zero),
            Deadlines = Array.ConvertAll(record.Deadlines, d => new PendingDeadline { Name = d.Name, Due = d.Due, Event = d.Event.Name, State = d.State }),
            Accepts = accepts,
            PendingCommands = Array.ConvertAll(record.Outbox.Items, item => item.Describe(record.Incarnation)),
            MachineVersion = record.MachineVersion,
            ActiveStates = record.Active.Set.All,
            Failures = Array.ConvertAll(record.Failures, failure => failure.Version),
            Held = held,
            Incarnation = record.Incarnation,
            ModeName = mode.Name,
            ModeData = mode.Data,
        };
    }

    /// <summary>The mode as the lifecycle's next turn will have it, or why that will hold it. Reading must not wake it to ask.</summary>
    private static (Value Mode, string? Held) PresentMode(LifecycleRecord record, HostedMachine? machine)
    {
        if (machine is null || machine.Versions.Last!.Format is not null || record.MachineVersion > machine.Version)
        {
            return (record.Mode, record.Held);
        }

        if (record.MachineVersion == machine.Version)
        {
            return (record.Mode, machine.Rules.MisfitOfMode(record.Mode));
        }

        try
        {
            var standing = new Standing(record.Mode, record.Active.Set, record.Deadlines);
            return (machine.Versions.Migrate(record.MachineVersion, standing, record.Time).Mode, null);
        }
        catch (LifecycleException held)
        {
            return (record.Mode, held.Message);
        }
    }

    /// <summary>Answers about a machine that the store knows, even if this silo does not have its code.</summary>
    private Task<T> About<T>(string machine, Func<Task<T>> answer) => BlobStore.ExplainedAsync(async () =>
    {
        if (machines.Find(machine) is null && (await catalog.ListAsync()).Select(stored => stored.Machine).ToHashSet() is var known && !known.Contains(machine))
        {
            throw new LifecycleException(Refusal.UnknownMachine(machine, known));
        }

        return await answer();
    });

    private async Task<LifecycleRecord?> LoadAsync(string machine, string subject) =>
        await records.LoadAsync(new LifecycleKey(machine, subject).ToString()) is { Version: > 0 } record ? record : null;
}
