using System.Net;
using Lifecycle.Core.Machines;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Storage;

namespace Lifecycle.Tests;

/// <summary>What every store must do. Each test has an instance of its own, and so an empty store.</summary>
public abstract partial class StoreContract : IAsyncLifetime
{
    private const long Never = LifecycleRecord.Never;

    private static readonly string[] OddIds =
    [
        "a/b", "a_b", "a#b", "a?b", "a\\b", "a b", "a:b", "a", "A", "0a", "0A", "10", "a.", "a-", "~YQ", "a'b", "a%2Fb", "...", "00:1A:2B:3C:4D:5E",
        "é", "e\u0301", "充电桩-7", "🔌", new('x', 256), new('/', 256), new('é', 128),
    ];

    private readonly ManualClock _clock = new();
    private readonly Recorder _connector = new();
    private Oven _oven = new();
    private TimeSpan _retryFor = TimeSpan.FromMinutes(1);
    private IHost _host;
    private bool _started;

    /// <summary>How many requests the store's client has sent so far, or null for a store that has no server.</summary>
    protected virtual long? RoundTrips => null;

    /// <summary>The round trips to read a record, to commit an event that leaves the index alone, and to commit one that changes state and wake time.</summary>
    protected virtual (int Read, int Stay, int Move) ExpectedRoundTrips => (1, 1, 1);

    private IServiceProvider Services => (_host ??= Build()).Services;

    private BlobStore Blobs => Services.GetRequiredService<BlobStore>();

    private RecordStore Records => Services.GetRequiredService<RecordStore>();

    private ILifecycleIndex Index => Services.GetRequiredService<ILifecycleIndex>();

    private LifecycleClient Client => Services.GetRequiredService<LifecycleClient>();

    private Fleet Ovens => Client.Fleet("oven");

    public virtual ValueTask InitializeAsync() => default;

    public virtual async ValueTask DisposeAsync()
    {
        await StopAsync();
        GC.SuppressFinalize(this);
    }

    [Theory, InlineData(StoredBlob.Segment), InlineData(StoredBlob.Catalog), InlineData(StoredBlob.Record)]
    public async Task A_write_succeeds_only_with_the_tag_of_what_is_stored(string kind)
    {
        Assert.Null(await ReadAsync(kind, "m:a"));
        var first = await WriteAsync(kind, "m:a", [1], null);
        await Assert.ThrowsAnyAsync<InconsistentStateException>(() => WriteAsync(kind, "m:a", [2], null));
        await WriteAsync(kind, "m:a", [3], first);
        await Assert.ThrowsAnyAsync<InconsistentStateException>(() => WriteAsync(kind, "m:a", [4], first));
        Assert.Equal([3], await ReadAsync(kind, "m:a"));

        await WriteAsync(kind, "m:a", [5], await Blobs.ReadAsync(kind, "m:a", (_, etag) => etag));
        Assert.Equal([5], await ReadAsync(kind, "m:a"));
    }

    [Fact]
    public async Task Records_segments_and_the_catalog_do_not_share_keys()
    {
        string[] kinds = [StoredBlob.Record, StoredBlob.Segment, StoredBlob.Catalog];
        await Task.WhenAll(kinds.Select((kind, i) => WriteAsync(kind, "m:a", [(byte)i], null)));
        Assert.Equal([[0], [1], [2]], await Task.WhenAll(kinds.Select(kind => ReadAsync(kind, "m:a"))));
    }

    [Fact]
    public async Task Machines_that_are_registered_at_once_are_all_in_the_catalog_with_their_charts()
    {
        var catalog = Services.GetRequiredService<CatalogStore>();
        await Task.WhenAll(Enumerable.Range(0, 4).Select(i => catalog.AddAsync(new($"m{i}", 1, "json", $"f{i}"), $"chart {i}")));
        var stored = (await catalog.ListAsync()).OrderBy(machine => machine.Machine);
        Assert.Equal(["chart 0", "chart 1", "chart 2", "chart 3"], (await Task.WhenAll(stored.Select(catalog.ChartAsync))).Select(chart => chart.Text));
    }

    [Fact]
    public async Task Of_writers_at_once_one_wins_the_very_first_write_too_and_the_index_has_only_the_winner()
    {
        for (var round = 1; round <= 3; round++)
        {
            var before = await Records.LoadAsync("m:a");
            var writes = Enumerable.Range(0, 4).Select(i => CommitAsync("m:a", before, StateSet.Of($"S{round}{i}"), round, (10 * round) + i)).ToArray();
            var errors = await Task.WhenAll(writes.Select(write => Record.ExceptionAsync(() => write).AsTask()));
            Assert.Equal(3, errors.Count(error => error is InconsistentStateException));
            var winner = await Assert.Single(writes, write => write.IsCompletedSuccessfully);
            Assert.Equal(winner.WriteId, (await Records.LoadAsync("m:a")).WriteId);
            Assert.Equal([new("m:a", winner.WakeAt)], await DueAsync());
            Assert.Equal([$"{winner.Active.Set.Leaves[0]}=1"], await CountsAsync());
        }
    }

    [Fact]
    public async Task Odd_ids_machine_names_and_state_names_come_back_as_they_were()
    {
        var (machine, state) = (new string('é', 32), "a/b#c?\\ 'd' 状态" + new string('s', 2_000));
        var keys = OddIds.Select(id => new LifecycleKey(machine, id).ToString()).ToArray();
        await Task.WhenAll(keys.Select((key, i) => MoveAsync(key, state, since: i, wakeAt: i)));
        await Task.WhenAll(keys.Select((key, i) => MoveAsync(key, state, since: i, wakeAt: 100 + i)));

        Assert.Equal(OddIds, (await ListAsync(state, machine: machine)).Select(found => found.Subject));
        Assert.Equal(keys.Order(StringComparer.Ordinal), (await ListAsync(null, machine: machine)).Select(found => new LifecycleKey(machine, found.Subject).ToString()));
        Assert.Equal(keys, (await DueAsync()).OrderBy(due => due.WakeAt).Select(due => due.Key));
        await Task.WhenAll(keys.Select(key => MoveAsync(key, "Next", since: 200)));
        Assert.Empty(await ListAsync(state, machine: machine));
        Assert.Equal([$"Next={keys.Length}"], await CountsAsync(machine));
    }

    [Fact]
    public async Task The_largest_record_comes_back_whole_and_can_shrink()
    {
        var bytes = new byte[983_000];
        new Random(1).NextBytes(bytes);
        var etag = await WriteAsync(StoredBlob.Record, "m:a", bytes, null);
        Assert.Equal(bytes, await ReadAsync(StoredBlob.Record, "m:a"));
        await WriteAsync(StoredBlob.Record, "m:a", [7], etag);
        Assert.Equal([7], await ReadAsync(StoredBlob.Record, "m:a"));
    }

    [Fact]
    public async Task Due_lifecycles_page_earliest_first_through_equal_times()
    {
        var keys = Enumerable.Range(0, 1_000).Select(i => $"m:{i}").Where(key => LifecycleKey.PartitionOf(key, ILifecycleIndex.Shards) == 3).Take(12).ToArray();
        long[] times = [0, 5, 9, 9, 9, 9, 9, 9, 9, 10, 11, Never];
        await Task.WhenAll(keys.Select((key, i) => MoveAsync(key, "On", 1, times[i])));

        var due = await PagesAsync(after => Index.DueAsync(3, 5, 10, after, 3));
        Assert.Equal(times[2..10], due.Select(one => one.WakeAt));
        Assert.Equal(keys[2..10].Order(), due.Select(one => one.Key).Order());
        Assert.Equal(times[..11], (await DueAsync()).Select(one => one.WakeAt));
    }

    [Fact]
    public async Task A_lifecycle_is_due_only_at_the_time_of_its_latest_commit()
    {
        foreach (var time in new[] { 10, 20, 10, 10, Never, 10 })
        {
            await MoveAsync("m:a", "On", 1, time);
            Assert.Equal(time == Never ? [] : [new DueLifecycle("m:a", time)], await DueAsync());
        }
    }

    [Fact]
    public async Task Lists_and_counts_follow_each_commit_and_a_parent_state_keeps_its_time()
    {
        var a = await CommitAsync("m:a", await Records.LoadAsync("m:a"), new(["On.Low"], ["On", "On.Low"]), 10);
        await CommitAsync("m:b", await Records.LoadAsync("m:b"), new(["On.Low"], ["On", "On.Low"]), 5);
        await MoveAsync("m:c", "Off", 1);
        await MoveAsync("m2:a", "On", 1);
        a = await CommitAsync("m:a", a, new(["On.High"], ["On", "On.High"]), 20);

        Assert.Equal(["b On.Low 5", "a On.High 10"], Lines(await ListAsync("On")));
        Assert.Equal(["b On.Low 5"], Lines(await ListAsync("On", since: 9)));
        Assert.Equal(["a On.High 20"], Lines(await ListAsync("On.High", since: 20)));
        Assert.Equal(["a On.High 20", "b On.Low 5", "c Off 1"], Lines(await ListAsync(null)));
        Assert.Equal(["b On.Low 5", "c Off 1"], Lines(await ListAsync(null, since: 5)));
        Assert.Equal(["Off=1", "On,On.High=1", "On,On.Low=1"], await CountsAsync());

        // Out and back in at one instant.
        a = await CommitAsync("m:a", a, StateSet.Of("Off"), 20);
        Assert.Equal(["Off=2", "On,On.Low=1"], await CountsAsync());
        await CommitAsync("m:a", a, new(["On.High"], ["On", "On.High"]), 20);
        Assert.Equal(["a On.High 20"], Lines(await ListAsync("On.High")));
        Assert.Equal(["c Off 1"], Lines(await ListAsync("Off")));
    }

    [Fact]
    public async Task A_mode_of_very_many_states_is_listed_under_each()
    {
        static StateSet Many(string name) => Enumerable.Range(100, 110).Select(i => $"{name}{i}").ToArray() is var all ? new(all, all) : null;
        await CommitAsync("m:a", await CommitAsync("m:a", await Records.LoadAsync("m:a"), Many("A"), 1), Many("B"), 2);
        foreach (var number in new[] { 100, 209 })
        {
            Assert.Empty(await ListAsync($"A{number}"));
            Assert.Equal(Many("B").Leaves, Assert.Single(await ListAsync($"B{number}")).States);
        }
    }

    [Fact]
    public async Task A_cursor_that_is_not_of_the_list_is_refused()
    {
        var error = await Assert.ThrowsAsync<LifecycleException>(() => Index.ListAsync("m", "On", Never, "nonsense", 10));
        Assert.Equal(RefusalCodes.Invalid, error.Refusal.Code);
    }

    [Fact]
    public async Task Reminders_are_kept_replaced_removed_and_found_by_a_range_that_may_wrap()
    {
        var table = Services.GetRequiredService<IReminderTable>();
        await table.StartAsync();
        var grains = Enumerable.Range(0, 4).Select(i => GrainId.Create("some", $"grain{i}")).OrderBy(grain => grain.GetUniformHashCode()).ToArray();
        var start = new DateTime(2030, 1, 2, 3, 4, 5, DateTimeKind.Utc);
        Task<string> Put(GrainId grain, int minutes) => table.UpsertRow(new() { GrainId = grain, ReminderName = "r", StartAt = start, Period = TimeSpan.FromMinutes(minutes) });
        async Task<IEnumerable<int>> Range(int from, int to) =>
            (await table.ReadRows(grains[from].GetUniformHashCode(), grains[to].GetUniformHashCode())).Reminders.Select(row => Array.IndexOf(grains, row.GrainId)).Order();
        var tags = await Task.WhenAll(grains.Select(grain => Put(grain, 1)));

        Assert.Equal([1, 2], await Range(0, 2));
        Assert.Equal([0, 3], await Range(2, 0));
        Assert.Equal([0, 1, 2, 3], await Range(1, 1));

        var tag = await Put(grains[0], 2);
        var stored = Assert.Single((await table.ReadRows(grains[0])).Reminders);
        Assert.Equal(start, stored.StartAt);
        Assert.Equal(TimeSpan.FromMinutes(2), stored.Period);
        Assert.False(await table.RemoveRow(grains[0], "r", tags[0]));
        Assert.True(await table.RemoveRow(grains[0], "r", tag));
        Assert.Null(await table.ReadRow(grains[0], "r"));
    }

    [Fact]
    public async Task A_read_and_an_event_take_the_stated_round_trips()
    {
        Assert.SkipWhen(RoundTrips is null, "This store has no server.");
        var record = await MoveAsync("m:a", "Off", 1, wakeAt: 5);
        async Task<int> Trips(Func<Task> work)
        {
            var before = RoundTrips;
            await work();
            return (int)(RoundTrips - before);
        }

        var read = await Trips(() => Records.LoadAsync("m:a"));
        var stay = await Trips(async () => record = await CommitAsync("m:a", record, StateSet.Of("Off"), 2, wakeAt: 5));
        var move = await Trips(() => CommitAsync("m:a", record, StateSet.Of("On"), 3, wakeAt: 9));

        Assert.Equal(ExpectedRoundTrips.Read, read);
        Assert.Equal(ExpectedRoundTrips.Stay, stay);
        Assert.Equal(ExpectedRoundTrips.Move, move);
    }

    [Fact]
    public async Task Odd_ids_are_separate_lifecycles_in_a_silo()
    {
        await StartAsync();
        await Task.WhenAll(OddIds.Select(id => Send(id, new OvenEvent.Stir())));
        var exported = await Ovens.ExportAsync().Where(entry => entry.Event.Type == "Stir").Select(entry => entry.Event.Subject).ToListAsync();
        Assert.Equal(OddIds.Order(StringComparer.Ordinal), exported.Order(StringComparer.Ordinal));
    }

    [Fact]
    public async Task An_old_lifecycle_is_reactivated_from_a_small_record_and_its_journal_is_paged()
    {
        await StartAsync();
        await Send("a", new OvenEvent.Bake(1_000_000));
        for (var i = 0; i < 20; i++)
        {
            await Task.WhenAll(Enumerable.Range(0, 25).Select(_ => Send("a", new OvenEvent.Stir())));
        }

        await StopAsync();
        await StartAsync();
        await Send("a", new OvenEvent.Stop());
        var record = await Records.LoadAsync("oven:a");
        Assert.True(record.Segments >= 10, $"{record.Segments} segments");
        Assert.True(record.Recent.Count < 50, $"{record.Recent.Count} recent entries");
        var journal = await PagesAsync(after => Ovens.JournalAsync("a", after, 70));
        Assert.Equal(Enumerable.Range(1, (int)record.Version).Select(version => (long)version), journal.Select(entry => entry.Version));
        Assert.Equal(500, journal.Count(entry => entry.Event.Type == "Stir"));
    }

    [Theory, InlineData("Idle"), InlineData(null)]
    public async Task Paging_during_writes_wakes_nobody_and_neither_skips_nor_repeats_who_stays_put(string state)
    {
        await StartAsync();
        var ids = Enumerable.Range(0, 40).Select(i => $"{i}").ToArray();
        await Task.WhenAll(ids.Select(id => Send(id, new OvenEvent.Stir())));
        await Wait.UntilAsync(async () =>
        {
            await Management.ForceActivationCollection(TimeSpan.Zero);
            return (await ActiveAsync()).Length == 0;
        });
        _clock.Advance(TimeSpan.FromHours(2));

        HashSet<string> written = [];
        var listed = await PagesAsync(async after =>
        {
            var page = await Ovens.ListAsync(state, TimeSpan.FromHours(1), after, 7);

            // One leaves from behind the cursor, one from anywhere, and one arrives.
            string[] movers = [page.Items[^1].Subject, ids[written.Count * 7 % ids.Length], $"new{written.Count}"];
            await Task.WhenAll(movers.Select(id => Send(id, id.StartsWith('n') ? new OvenEvent.Stir() : new OvenEvent.Scrap())));
            written.UnionWith(movers);
            return page;
        });

        Assert.Equal(ids.Except(written).Order(), listed.Select(found => found.Subject).Where(id => !written.Contains(id)).Order());
        Assert.Equal(written.Order(), await ActiveAsync());
    }

    [Fact]
    public async Task Two_activations_that_write_at_once_leave_one_journal_with_every_event_once()
    {
        await StartAsync();
        var storage = Services.GetRequiredKeyedService<IGrainStorage>(StoredBlob.Provider);
        await using var twin = await new Rig { Silo = silo => silo.Services.AddKeyedSingleton(StoredBlob.Provider, storage) }.StartAsync();
        List<long> versions = [];
        for (var i = 0; i < 5; i++)
        {
            versions.AddRange((await Task.WhenAll(Ovens.SendAsync(new LifecycleEvent("a", "Stir")), twin.Ovens.SendAsync(new LifecycleEvent("a", "Stir")))).Select(result => result.Version));
        }

        var journal = (await Ovens.JournalAsync("a")).Items;
        Assert.Equal(Enumerable.Range(1, journal.Count).Select(version => (long)version), journal.Select(entry => entry.Version));
        Assert.Equal(versions.Order(), journal.Where(entry => entry.Event.Type == "Stir").Select(entry => entry.Version));
        Assert.Equal(1, (await Ovens.CountAsync()).Total);
    }

    /// <summary>Chooses this test's store. It is called again for each restart, and must then choose the same one.</summary>
    protected abstract void Configure(LifecyclesBuilder lifecycles);

    private IManagementGrain Management => Services.GetRequiredService<IGrainFactory>().GetGrain<IManagementGrain>(0);

    private static IEnumerable<string> Lines(List<LifecycleSummary> list) => list.Select(found => $"{found.Subject} {string.Join(',', found.States)} {found.Since.UtcTicks}");

    private static async Task<List<T>> PagesAsync<T>(Func<string, Task<Page<T>>> read)
    {
        List<T> items = [];
        string after = null;
        do
        {
            var page = await read(after);
            items.AddRange(page.Items);
            after = page.Next;
        }
        while (after is not null);
        return items;
    }

    private IHost Build()
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo =>
        {
            silo.Configure<EndpointOptions>(endpoint => (endpoint.AdvertisedIPAddress, endpoint.SiloPort, endpoint.GatewayPort) = (IPAddress.Loopback, Child.FreePort(), 0));
            silo.AddLifecycles(lifecycles =>
            {
                Configure(lifecycles);
                lifecycles.Configure(options => options.Clock = _clock).AddConnector(_ => _connector).AddMachine("oven", _oven).WithRetention(entries: 100);
                silo.Services.Configure<LifecycleClientOptions>(client => client.RetryFor = _retryFor);
            });
        });
        return builder.Build();
    }

    // The other tests use the store of a silo that has not started, as the server does to load its machines.
    private async Task StartAsync()
    {
        await (_host ??= Build()).StartAsync();
        _started = true;
    }

    private async Task StopAsync()
    {
        await (_started ? _host.StopAsync() : Task.CompletedTask);
        _host?.Dispose();
        (_host, _started) = (null, false);
    }

    private Task<EventResult> Send(string id, OvenEvent e) => Client.Get<Oven>("oven", id).SendAsync(e);

    private async Task<string[]> ActiveAsync() =>
        [.. (await Management.GetActiveGrains(LifecycleGrainType.Type)).Select(grain => LifecycleKey.Parse(grain.Key.ToString()).Subject).Order()];

    private Task<byte[]> ReadAsync(string kind, string key) => Blobs.ReadAsync(kind, key, (bytes, _) => bytes);

    private Task<string> WriteAsync(string kind, string key, byte[] bytes, string etag) =>
        Blobs.WriteAsync(kind, key, new(bytes, kind == StoredBlob.Record ? new("m", ActiveStates.None, ActiveStates.None, Never, Never) : null), etag);

    private Task<LifecycleRecord> CommitAsync(string key, LifecycleRecord before, StateSet states, long since, long wakeAt = Never) =>
        Records.CommitAsync(LifecycleKey.Parse(key).Machine, key, before, before with { Active = before.Active.MoveTo(states, since), WakeAt = wakeAt });

    private async Task<LifecycleRecord> MoveAsync(string key, string state, long since, long wakeAt = Never) =>
        await CommitAsync(key, await Records.LoadAsync(key), StateSet.Of(state), since, wakeAt);

    private async Task<List<DueLifecycle>> DueAsync() =>
        [.. (await Task.WhenAll(Enumerable.Range(0, ILifecycleIndex.Shards).Select(shard => PagesAsync(after => Index.DueAsync(shard, -1, Never - 1, after, 100))))).SelectMany(due => due)];

    private Task<List<LifecycleSummary>> ListAsync(string state, long since = Never, string machine = "m") => PagesAsync(after => Index.ListAsync(machine, state, since, after, 9));

    private async Task<string[]> CountsAsync(string machine = "m") =>
        [.. (await Index.CountAsync(machine)).Select(mode => $"{string.Join(',', mode.States.All)}={mode.Count}").Order(StringComparer.Ordinal)];
}
