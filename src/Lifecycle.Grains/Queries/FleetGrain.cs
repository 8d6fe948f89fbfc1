using System.Globalization;
using System.Security.Cryptography;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Control;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Grains.Sweeping;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Bytes;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Microsoft.Extensions.Options;
using Orleans.Concurrency;

namespace Lifecycle.Grains.Queries;

/// <summary>Answers from the store and its index, so that what it says is committed and no lifecycle wakes.</summary>
[GrainType("lifecycle.fleet"), StatelessWorker, Reentrant]
internal sealed class FleetGrain(
    IGrainContext context,
    MachineCatalog machines,
    CatalogStore catalog,
    RecordStore records,
    JournalStore journal,
    ILifecycleIndex index,
    FleetReader fleet,
    AttentionList attention,
    SweepStore sweeps,
    BlobStore blobs,
    Roster roster,
    IOptions<LifecycleOptions> options)
    : IGrainBase, IFleetGrain
{
    // How long a deploy waits for each silo to take the new version up.
    private static readonly TimeSpan RefreshPatience = TimeSpan.FromSeconds(10);

    public IGrainContext GrainContext => context;

    public Task<MachineInfo[]> Machines() => BlobStore.ExplainedAsync(async () =>
    {
        var all = await catalog.ListAsync();
        var byMachine = all.GroupBy(stored => stored.Machine).OrderBy(versions => versions.Key, StringComparer.Ordinal);
        return await Task.WhenAll(byMachine.Select(DescribeAsync));
    });

    public Task<StoredMachine[]> Versions(string machine) => BlobStore.ExplainedAsync(() => catalog.ListAsync(machine));

    public Task Deploy(StoredMachine version, string chart) => BlobStore.ExplainedAsync(async () =>
    {
        var earlier = await catalog.ListAsync(version.Machine);
        var deployed = version with
        {
            HasConnectors = earlier.Any(stored => stored.HasConnectors),
            Deployed = CatalogStore.DeployTime(options.Value),
        };
        var isStored = await catalog.AddAsync(deployed, chart);
        if (!isStored)
        {
            throw new LifecycleException(
                RefusalCodes.MachineChanged,
                $"Another deploy has made version {version.Version} of {Text.Quote(version.Machine)} meanwhile. "
                + "Look at it, and deploy again.");
        }

        return await roster.CallAllAsync(silo => silo.Refresh().WaitAsync(RefreshPatience));
    });

    public Task<Page<StoredStanding>> Standings(string machine, bool statesSuffice, string? after) =>
        About(machine, () => fleet.StandingsAsync(machine, statesSuffice, after));

    public Task<ChartFile?> Chart(string machine, int version) => About(machine, async () =>
    {
        var all = await catalog.ListAsync();
        var found = Array.Find(all, stored => stored.Machine == machine && stored.Version == version);
        if (found is null)
        {
            throw new LifecycleException(
                RefusalCodes.Invalid, $"The machine {Text.Quote(machine)} has no version {version}.");
        }

        return await catalog.ChartAsync(found);
    });

    public Task<LifecycleStatus?> Read(string machine, string subject) =>
        About(machine, () => records.ReadWithJournalAsync<LifecycleStatus>(new(machine, subject), async record =>
        {
            var pending = await new BacklogReader(journal, record).ListAsync(options.Value.Limits.MaxPendingCommands);
            return StatusReader.StatusOf(record, pending, subject, machines.Find(machine));
        }));

    public Task<JournalPage?> Journal(string machine, string subject, long after, int limit) =>
        About(machine, () => records.ReadWithJournalAsync<JournalPage>(
            new(machine, subject), async record => PageOf(record, await journal.ReadAsync(record, after, limit))));

    public Task<Page<LifecycleSummary>> List(string machine, ListFilter filter, string? after, int limit) =>
        About(machine, () => fleet.ListAsync(machine, filter.State, SinceOf(filter), after, limit));

    public Task<Page<AttentionItem>> Attention(string machine, AttentionKind kind, string? after, int limit) =>
        About(machine, () => attention.PageAsync(machine, kind, after, limit));

    public Task<FleetCounts> Count(string machine) => About(machine, () => fleet.TallyAsync(machine));

    public Task<(FleetCounts Counts, TimeSpan Age)> RecentCount(string machine, TimeSpan maxAge) =>
        About(machine, () => fleet.RecentTallyAsync(machine, maxAge));

    public Task<Page<string>> Due(string machine, DateTimeOffset until, string? after) => About(machine, async () =>
    {
        // The cursor is the shard's number, and behind a slash the index's own cursor.
        var parts = (after ?? "0").Split('/', 2);
        var shard = int.Parse(parts[0], CultureInfo.InvariantCulture);
        var afterInShard = parts.ElementAtOrDefault(1);
        var page = await index.DueAsync(shard, from: -1, until.UtcTicks, afterInShard, Fleet.MaxPageSize);
        var subjects = page.Items
            .Select(due => LifecycleKey.Parse(due.Key))
            .Where(key => key.Machine == machine)
            .Select(key => key.Subject)
            .ToArray();
        return new Page<string>(subjects, NextDueCursor(shard, page.Next));
    });

    public Task<(DateTimeOffset Now, DateTimeOffset? FirstBegan)> BeginBroadcast(string machine, LifecycleEvent e) =>
        About(machine, async () =>
        {
            var key = BroadcastKey(machine, e);
            var now = options.Value.Clock.GetUtcNow();
            var began = await blobs.ReadAsync<DateTimeOffset?>(
                StoredBlob.Catalog, key, static (bytes, _) => ByteReader.Open(bytes).Time());
            if (began is null)
            {
                var note = ByteWriter.Begin().Fixed64(now.UtcTicks).FinishWithChecksum();
                await blobs.WriteAsync(StoredBlob.Catalog, key, new(note), etag: null);
            }

            return (now, began);
        });

    public Task<SiloAddress[]> Silos() => Task.FromResult(roster.Active);

    private static string? NextDueCursor(int shard, string? nextInShard)
    {
        if (nextInShard is not null)
        {
            return $"{shard}/{nextInShard}";
        }

        var nextShard = shard + 1;
        return nextShard < ILifecycleIndex.Shards ? $"{nextShard}" : null;
    }

    private static string BroadcastKey(string machine, LifecycleEvent e)
    {
        var identity = ByteWriter.Scratch().Text(machine).OptionalText(e.Source).Text(e.Id!).Written;
        return $"broadcast.{Convert.ToHexStringLower(SHA256.HashData(identity))}";
    }

    /// <summary>How many lifecycles the migration to a version has been over, or null if it has ended.</summary>
    private static long? SweptTowards(int version, SweepMark sweep)
    {
        if (sweep.Covers(version))
        {
            return null;
        }

        return sweep.Version == version ? sweep.Visited : 0;
    }

    private static JournalPage PageOf(LifecycleRecord record, JournalBlock entries)
    {
        var reachesEnd = entries.Last == record.Version;
        var startsAtCut = record.Cut.Segment > 0 && entries.First == record.Cut.Version;
        return new(entries, record.Version, record.Mode.Name, reachesEnd ? record.Mode.Data : default)
        {
            Incarnation = record.Incarnation,
            Cut = startsAtCut ? record.Cut : null,
        };
    }

    private async Task<MachineInfo> DescribeAsync(IGrouping<string, StoredMachine> versions)
    {
        var last = versions.Last();
        var rules = machines.Find(versions.Key)?.Rules;
        var sweep = SweepMark.None;
        if (last.Version > 1)
        {
            sweep = await sweeps.ReadAsync(last.Machine);
        }

        return new()
        {
            Name = last.Machine,
            Version = last.Version,
            Versions = versions.Select(stored => stored.Version).ToArray(),
            Swept = SweptTowards(last.Version, sweep),
            ChartFormat = last.Format,
            TypeName = rules?.Machine.GetType().ToString(),
            States = rules?.StateNames?.ToArray(),
            Events = rules?.EventTypes?.ToArray(),
        };
    }

    /// <summary>The latest time at which a lifecycle may have entered its state, to pass a filter.</summary>
    private long SinceOf(ListFilter filter)
    {
        if (filter.Since is { } since)
        {
            return since.UtcTicks;
        }

        var now = options.Value.Clock.GetUtcNow().UtcTicks;
        return filter.LongerThan is { } span ? now - span.Duration().Ticks : long.MaxValue;
    }

    /// <summary>Answers about a machine that the store knows, even if this silo does not have its code.</summary>
    private Task<T> About<T>(string machine, Func<Task<T>> answer) => BlobStore.ExplainedAsync(async () =>
    {
        if (machines.Find(machine) is null)
        {
            var all = await catalog.ListAsync();
            var known = all.Select(stored => stored.Machine).ToHashSet();
            if (!known.Contains(machine))
            {
                throw new LifecycleException(Refusal.UnknownMachine(machine, known));
            }
        }

        return await answer();
    });
}
