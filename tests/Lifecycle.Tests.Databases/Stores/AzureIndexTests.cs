using System.Net;
using Azure.Data.Tables;
using Lifecycle.Core.Machines;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Grains.Waking;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Lifecycle.Storage.Azure;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Messaging;
using Orleans.Storage;

namespace Lifecycle.Tests;

/// <summary>The Azure index under crashes, slow writers and repeated requests. Each side is a process of its own as far as the store can tell.</summary>
public sealed class AzureIndexTests(SharedAzurite shared) : IClassFixture<SharedAzurite>, IAsyncLifetime
{
    private const string Key = "m:a";

    private static readonly int Shard = LifecycleKey.PartitionOf(Key, ILifecycleIndex.Shards);

    private readonly string _prefix = $"t{Guid.NewGuid():N}";
    private readonly ManualClock _clock = new();
    private readonly List<IHost> _hosts = [];
    private Azurite _azurite;

    /// <summary>Whether the record exists already, and one of the requests of a commit that changes state and wake time.</summary>
    public static MatrixTheoryData<bool, int> Steps => new([false, true], [1, 2, 3]);

    public async ValueTask InitializeAsync() => _azurite = await shared.GetAsync();

    public ValueTask DisposeAsync()
    {
        _hosts.ForEach(host => host.Dispose());
        return default;
    }

    [Theory, MemberData(nameof(Steps))]
    public async Task A_crash_after_any_request_loses_no_wake_up_and_is_repaired(bool exists, int step)
    {
        var (writer, other) = (Open(), Open());
        var before = await writer.BeginAsync(exists);
        var sent = 0;
        writer.Requests.Around = async (_, send) =>
        {
            await (++sent <= step ? send() : Task.CompletedTask);
            await (sent >= step ? throw new IOException("It crashed.") : Task.CompletedTask);
        };
        await Record.ExceptionAsync(() => writer.CommitAsync(before, "On", 20));

        var stored = await other.Records.LoadAsync(Key);
        Assert.Equal(step >= 2 ? 20 : before.WakeAt, stored.WakeAt);
        Assert.True(stored.WakeAt == LifecycleRecord.Never || (await other.DueAsync()).Contains(stored.WakeAt));
        await RepairAsync();
        await AssertIndexIsOfRecordAsync();
    }

    [Theory, MemberData(nameof(Steps))]
    public async Task A_writer_that_stalls_while_its_intent_is_repaired_still_commits_with_its_wake_time(bool exists, int step)
    {
        var writer = Open();
        var before = await writer.BeginAsync(exists);
        writer.Before(step, RepairAsync);
        Assert.Equal(20, (await writer.CommitAsync(before, "On", 20)).WakeAt);
        await AssertIndexIsOfRecordAsync();
    }

    [Theory, MemberData(nameof(Steps))]
    public async Task A_writer_that_a_twin_overtakes_removes_nothing_that_the_twin_needs(bool exists, int step)
    {
        var (writer, twin) = (Open(), Open());
        var before = await writer.BeginAsync(exists);

        // The twin ends on the very state and wake time that the writer is about to remove.
        writer.Before(step, async () => await twin.CommitAsync(await twin.CommitAsync(await twin.Records.LoadAsync(Key), "Other", 20), "Off", 10));
        var error = await Record.ExceptionAsync(() => writer.CommitAsync(before, "On", 20));
        Assert.True(step == 3 ? error is null : error is InconsistentStateException, $"{error}");
        Assert.Equal(10, Assert.Single(await twin.DueAsync()));
        await AssertIndexIsOfRecordAsync();
    }

    [Fact]
    public async Task A_late_update_does_not_take_the_states_back_to_an_earlier_commit()
    {
        // Having only just loaded the record, the writer reads the member row after its commit, and finds the twin's.
        var (writer, twin) = (Open(), Open());
        await twin.BeginAsync(exists: true);
        var before = await writer.Records.LoadAsync(Key);
        writer.Before(3, async () => await twin.CommitAsync(await twin.Records.LoadAsync(Key), "Other", 30));
        await writer.CommitAsync(before, "On", 20);
        await AssertIndexIsOfRecordAsync();
    }

    [Theory, MemberData(nameof(Steps))]
    public async Task A_request_that_is_sent_twice_takes_effect_once(bool exists, int step)
    {
        var writer = Open();
        var before = await writer.BeginAsync(exists);
        var sent = 0;
        writer.Requests.Around = async (_, send) =>
        {
            await (++sent == step ? send() : Task.CompletedTask);
            await send();
        };
        await writer.CommitAsync(await writer.CommitAsync(before, "On", 20), "Other", 30);
        await AssertIndexIsOfRecordAsync();
    }

    [Fact]
    public async Task A_change_of_many_states_that_is_cut_short_leaves_no_row_behind()
    {
        var writer = Open();
        var before = await writer.BeginAsync(exists: true);
        var (states, sent) = (Enumerable.Range(100, 120).Select(i => $"S{i}").ToArray(), 0);
        writer.Requests.Around = (_, send) => ++sent <= 3 ? send() : throw new IOException("It crashed.");
        await writer.Records.CommitAsync("m", Key, before, before with { Active = before.Active.MoveTo(new(states, states), 2) });
        Assert.InRange((await RowsAsync()).Count(kind => kind == 's'), 2, 119);

        var next = Open();
        await next.CommitAsync(await next.Records.LoadAsync(Key), "On", 20);
        await RepairAsync();
        await AssertIndexIsOfRecordAsync();
    }

    [Fact]
    public async Task A_live_silo_repairs_the_index_unprompted()
    {
        var writer = Open();
        var before = await writer.BeginAsync(exists: false);
        var sent = 0;
        writer.Requests.Around = (_, send) => ++sent <= 2 ? send() : throw new IOException("It crashed.");
        await writer.CommitAsync(before, "On", LifecycleRecord.Never);
        Assert.Equal("i", await RowsAsync());

        _clock.Advance(IndexRepair.Patience);
        var live = Open().Host;
        await live.StartAsync();
        await Wait.UntilAsync(async () => await RowsAsync() == "ms");
        await live.StopAsync();
        await AssertIndexIsOfRecordAsync();
    }

    [Fact]
    public async Task Events_cost_the_transactions_that_the_docs_state()
    {
        // The silo's sweeps, membership and reading of the catalog go on meanwhile, and are told apart by their paths.
        var (side, sent) = (Open(), 0);
        await side.Host.StartAsync();

        // The first commit has the clock noted in the catalog, and the path of an insert does not say what it is for.
        await side.Host.Services.GetRequiredService<LifecycleClient>().Get<Oven>("oven", "b").SendAsync(new OvenEvent.Stir());
        var blobs = side.Host.Services.GetRequiredService<BlobStore>();
        await Wait.UntilAsync(() => blobs.ReadAsync(StoredBlob.Catalog, ClockWatch.Key, (bytes, _) => bytes is not null));
        side.Requests.Around = (request, send) =>
        {
            var path = request.Uri.Path;
            var isOurs = (path.Contains("Records") && !path.Contains(StoredBlob.Catalog)) || path.Contains("Index(PartitionKey") || path.Contains("$batch");
            Interlocked.Add(ref sent, isOurs ? 1 : 0);
            return send();
        };
        var oven = side.Host.Services.GetRequiredService<LifecycleClient>().Get<Oven>("oven", "a");
        async Task<int> Cost(OvenEvent e, int times = 1)
        {
            var before = sent;
            for (var i = 0; i < times; i++)
            {
                await oven.SendAsync(e);
            }

            return sent - before;
        }

        Assert.Equal(4, await Cost(new OvenEvent.Stir()));
        Assert.Equal(3, await Cost(new OvenEvent.Bake(3_600_000)));
        var heartbeats = await Cost(new OvenEvent.Extend(3_600_000), times: 100);
        TestContext.Current.TestOutputHelper.WriteLine($"100 heartbeats took {heartbeats} transactions.");
        Assert.InRange(heartbeats, 100, 120);
        await side.Host.StopAsync();
    }

    [Fact]
    public async Task A_count_and_a_page_ask_each_partition_once()
    {
        var side = Open();
        await side.BeginAsync(exists: true);
        var before = side.Requests.Count;
        await side.Index.CountAsync("m");
        await side.Index.ListAsync("m", "Off", long.MaxValue, null, 100);
        Assert.Equal(2 * ILifecycleIndex.Shards, side.Requests.Count - before);
    }

    [Fact]
    public async Task Counts_and_lists_read_on_past_a_full_answer()
    {
        // Azure answers with at most 1,000 rows. These are written directly, and all to one partition.
        var side = Open();
        await side.BeginAsync(exists: false);
        var member = Member.Of("m", new(StateSet.Of("On"), 1), 1, null).ToBytes();
        foreach (var ids in Enumerable.Range(1_000, 1_050).Chunk(100))
        {
            await IndexTable().SubmitTransactionAsync(ids.Select(id => Rows.Put(new TableEntity("00", $"{Rows.Members("m")}.{id}") { ["Since"] = Rows.Sortable(1) }.WithData(member))));
        }

        Assert.Equal(1_050, Assert.Single(await side.Index.CountAsync("m")).Count);
        Assert.Equal(Enumerable.Range(1_000, 1_000).Select(id => $"{id}"), (await side.Index.ListAsync("m", null, 1, null, 1_000)).Items.Select(found => found.Subject));
    }

    [Theory, InlineData(SiloRole.Read), InlineData(SiloRole.Import)]
    public async Task A_silo_that_reads_or_imports_joins_no_cluster_and_shares_no_reminders(SiloRole role)
    {
        await Open().BeginAsync(exists: true);
        var side = Open(role);
        await side.Host.StartAsync();
        Assert.Equal(10, Assert.Single(await side.DueAsync()));
        await side.Host.StopAsync();
        Assert.Equal([$"{_prefix}Index", $"{_prefix}Records"], await TablesAsync());
    }

    [Fact]
    public async Task Reading_a_store_that_is_not_there_says_so_and_makes_nothing()
    {
        var error = await Assert.ThrowsAsync<LifecycleException>(() => Open(SiloRole.Read).Records.LoadAsync(Key));
        Assert.Contains("has no store", error.Message);
        Assert.Empty(await TablesAsync());
    }

    [Fact]
    public async Task A_client_finds_the_cluster_from_the_same_setting()
    {
        var silo = Open(gatewayPort: Child.FreePort()).Host;
        await silo.StartAsync();
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleansClient(client => client.UseAzureStorage(_azurite.ConnectionString, _prefix));
        using var outside = builder.Build();
        var gateways = outside.Services.GetRequiredService<IGatewayListProvider>();
        await gateways.InitializeGatewayListProvider();
        Assert.Equal(silo.Services.GetRequiredService<ILocalSiloDetails>().GatewayAddress.Endpoint.Port, Assert.Single(await gateways.GetGateways()).Port);
        await silo.StopAsync();
    }

    [Fact]
    public async Task Opening_is_tried_again_after_a_failure()
    {
        var side = Open();
        side.Requests.Around = (request, send) => side.Requests.Count == 2 ? throw new IOException("The network is down.") : send();
        Assert.Equal(RefusalCodes.Unavailable, (await Assert.ThrowsAsync<LifecycleException>(() => side.Records.LoadAsync(Key))).Refusal.Code);
        Assert.Equal(10, (await side.BeginAsync(exists: true)).WakeAt);
    }

    [Theory]
    [InlineData("{0}", "cannot be read")]
    [InlineData("AccountName=a;AccountKey={0}!;TableEndpoint=http://127.0.0.1:{1}/a", "cannot be read")]
    [InlineData("AccountName=a;AccountKey={0};TableEndpoint=http://127.0.0.1:{1}/a", "did not answer")]
    [InlineData("TableEndpoint=http://127.0.0.1:{1}/a;SharedAccessSignature=sv=2020-08-04&sig={0}", "did not answer")]
    [InlineData(null, "refused the credentials")]
    public async Task A_bad_setting_is_explained_without_the_key(string pattern, string words)
    {
        const string Secret = "c2VjcmV0c2VjcmV0";
        var setting = pattern?.Replace("{0}", Secret).Replace("{1}", $"{Child.FreePort()}") ?? _azurite.ConnectionString.Replace(_azurite.Key, Secret);
        var error = await Assert.ThrowsAsync<LifecycleException>(() =>
            Build(lifecycles => lifecycles.UseAzureStorage(setting)).Services.GetRequiredService<MachineCatalog>().StartAsync());
        Assert.Contains(words, error.Message);
        Assert.DoesNotContain(Secret, error.ToString());
    }

    [Theory, InlineData(""), InlineData("1st"), InlineData("my-tables")]
    public void A_prefix_that_Azure_would_not_take_is_refused_at_once(string prefix) => Assert.Contains(
        "table prefix", Assert.Throws<LifecycleException>(() => Build(lifecycles => lifecycles.UseAzureStorage(_azurite.ConnectionString, prefix))).Message);

    private IHost Build(Action<LifecyclesBuilder> configure, int gatewayPort = 0)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo => silo
            .Configure<EndpointOptions>(endpoint => (endpoint.AdvertisedIPAddress, endpoint.SiloPort, endpoint.GatewayPort) = (IPAddress.Loopback, Child.FreePort(), gatewayPort))
            .AddLifecycles(configure));
        _hosts.Add(builder.Build());
        return _hosts[^1];
    }

    private Side Open(SiloRole role = SiloRole.Live, int gatewayPort = 0)
    {
        var requests = new AzureRequests();
        return new(requests, Build(
            lifecycles => lifecycles.UseAzureStorage(requests.Client(_azurite.ConnectionString), _prefix)
                .Configure(options => (options.Role, options.Clock) = (role, _clock)).AddMachine<Oven>("oven"),
            gatewayPort));
    }

    // A silo that imports settles every intent, however young, before its first query.
    private Task RepairAsync() => Open(SiloRole.Import).Index.CountAsync("m");

    private TableClient IndexTable() => new(_azurite.ConnectionString, $"{_prefix}Index");

    private async Task<List<string>> TablesAsync() =>
        await new TableServiceClient(_azurite.ConnectionString).QueryAsync().Select(table => table.Name).Where(name => name.StartsWith(_prefix, StringComparison.Ordinal)).Order().ToListAsync();

    /// <summary>A letter for each row of the index, which tells its kind.</summary>
    private async Task<string> RowsAsync() => new(await IndexTable().QueryAsync<TableEntity>().Select(row => row.RowKey[0]).Order().ToArrayAsync());

    private async Task AssertIndexIsOfRecordAsync()
    {
        var reader = Open(SiloRole.Read);
        var record = await reader.Records.LoadAsync(Key);
        var wakes = record.WakeAt != LifecycleRecord.Never;
        Assert.Equal(record.ETag is null ? "" : wakes ? "msw" : "ms", await RowsAsync());
        Assert.Equal(wakes ? [record.WakeAt] : [], await reader.DueAsync());
        foreach (var state in record.Active.Set.All)
        {
            var counted = Assert.Single(await reader.Index.CountAsync("m"));
            Assert.Equal(state, counted.States.JoinedAll);
            Assert.Equal(1, counted.Count);
            Assert.Equal(record.Active.Since, Assert.Single((await reader.Index.ListAsync("m", state, long.MaxValue, null, 9)).Items).Since.UtcTicks);
        }
    }

    private sealed record Side(AzureRequests Requests, IHost Host)
    {
        public RecordStore Records => Host.Services.GetRequiredService<RecordStore>();

        public ILifecycleIndex Index => Host.Services.GetRequiredService<ILifecycleIndex>();

        public async Task<LifecycleRecord> BeginAsync(bool exists) =>
            await Records.LoadAsync(Key) is var record && exists ? await CommitAsync(record, "Off", 10) : record;

        public Task<LifecycleRecord> CommitAsync(LifecycleRecord before, string state, long wakeAt) =>
            Records.CommitAsync("m", Key, before, before with { Active = before.Active.MoveTo(StateSet.Of(state), 1), WakeAt = wakeAt });

        public async Task<long[]> DueAsync() => [.. (await Index.DueAsync(Shard, -1, 100, null, 9)).Items.Select(due => due.WakeAt)];

        /// <summary>Holds the request with this number from now while something else happens.</summary>
        public void Before(int request, Func<Task> meanwhile) => Requests.Around = async (_, send) =>
        {
            await (--request == 0 ? meanwhile() : Task.CompletedTask);
            await send();
        };
    }
}
