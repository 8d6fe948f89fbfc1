using Lifecycle.Core.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Lifecycle.Storage.Postgres;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;
using Orleans.Configuration;
using Orleans.Storage;

namespace Lifecycle.Tests;

/// <summary>What PostgreSQL has beyond the contract of all stores.</summary>
public sealed class PostgresTests(PostgresServer postgres) : IClassFixture<PostgresServer>
{
    private static Database Open(string store) => new(new(store, "unused"), readOnly: false);

    [Fact]
    public async Task Silos_that_start_at_once_make_one_schema_and_a_newer_one_is_refused()
    {
        var store = await postgres.NewStoreAsync();
        var silos = Enumerable.Range(0, 8).Select(_ => Open(store)).ToList();

        await Task.WhenAll(silos.Select(silo => silo.OpenAsync()));

        Assert.Equal(1L, await postgres.ScalarAsync($"SELECT count(*) FROM {silos[0].Schema}.format"));
        await postgres.ScalarAsync($"UPDATE {silos[0].Schema}.format SET version = 2");
        silos.ForEach(silo => silo.Dispose());
        (await Child.RunToolAsync("export", "oven", "--store", store)).Refused("format 2", "newer release");
    }

    [Fact]
    public async Task Silos_that_write_the_same_records_in_any_order_never_deadlock_and_keep_the_index_exact()
    {
        var store = await postgres.NewStoreAsync();
        var wins = new int[200];
        static ActiveStates States(int version) => version == 0 ? ActiveStates.None : new(StateSet.Of($"s{version % 3}"), version);

        await Task.WhenAll(Enumerable.Range(0, 4).Select(silo => Task.Run(async () =>
        {
            using var database = Open(store);
            using var storage = new PostgresGrainStorage(database, NullLogger<PostgresGrainStorage>.Instance);
            var (blobs, random) = (new BlobStore(storage), new Random(silo));
            for (var round = 0; round < 20; round++)
            {
                await Task.WhenAll(Enumerable.Range(0, 10 * (round + 1)).OrderBy(_ => random.Next()).Select(async id =>
                {
                    var (version, etag) = await blobs.ReadAsync<(int, string)>(StoredBlob.Record, $"m:{id}", (bytes, etag) => (bytes[0], etag));
                    var blob = new StoredBlob([(byte)(version + 1)], new("m", States(version), States(version + 1), LifecycleRecord.Never, LifecycleRecord.Never));
                    var error = await Record.ExceptionAsync(() => blobs.WriteAsync(StoredBlob.Record, $"m:{id}", blob, etag));
                    Assert.True(error is null or InconsistentStateException, error?.Message);
                    Interlocked.Add(ref wins[id], error is null ? 1 : 0);
                }));
            }
        })));

        using var reader = Open(store);
        var index = new PostgresIndex(reader);
        var counts = await index.CountAsync("m");
        Assert.Equal(wins.CountBy(version => $"s{version % 3}").Select(pair => (pair.Key, (long)pair.Value)).Order(), counts.Select(count => (count.States.JoinedLeaves, count.Count)).Order());
        var pages = await Task.WhenAll(Enumerable.Range(0, 3).Select(state => index.ListAsync("m", $"s{state}", long.MaxValue, null, 1_000)));
        Assert.Equal(wins.Select((version, id) => ($"{id}", (long)version)).Order(), pages.SelectMany(page => page.Items).Select(item => (item.Subject, item.Since.UtcTicks)).Order());
    }

    [Fact]
    public async Task Of_silos_that_change_the_membership_at_one_version_one_wins()
    {
        using var database = Open(await postgres.NewStoreAsync());
        var table = new PostgresMembershipTable(database, Options.Create(new ClusterOptions()));
        await table.InitializeMembershipTable(true);
        var empty = await table.ReadAll();

        var inserted = await Task.WhenAll(Enumerable.Range(1, 8).Select(port =>
            table.InsertRow(new() { SiloAddress = SiloAddress.New(System.Net.IPAddress.Loopback, port, 1), Status = SiloStatus.Active }, empty.Version.Next())));

        Assert.Single(inserted, won => won);
        var one = await table.ReadAll();
        var (entry, etag) = Assert.Single(one.Members);
        Assert.False(await table.InsertRow(entry, one.Version.Next()));
        entry.SuspectTimes.Add(new(entry.SiloAddress, DateTime.UnixEpoch));
        await table.CleanupDefunctSiloEntries(DateTimeOffset.UtcNow);
        entry.Status = SiloStatus.Dead;
        Assert.True(await table.UpdateRow(entry, etag, one.Version.Next()));
        var two = await table.ReadRow(entry.SiloAddress);
        Assert.Equal(entry.SuspectTimes, two.Members[0].Item1.SuspectTimes);
        Assert.False(await table.UpdateRow(entry, etag, two.Version.Next()));
        await table.CleanupDefunctSiloEntries(DateTimeOffset.UtcNow);
        Assert.Empty((await table.ReadAll()).Members);
    }

    [Theory]
    [InlineData("s3cr%2Ft", "wr0ng-s3cr", "password authentication failed")]
    [InlineData("s3cr%2Ft", "s3cr/t", "Percent-encode")]
    [InlineData("/postgres?", "/absent?", "does not exist")]
    [InlineData("schema=", "colour=", "\"colour\"")]
    [InlineData("schema=", "schema=a;", "schema name")]
    [InlineData("schema=", "sslmode=disable&schema=", "holds no store")]
    public async Task A_wrong_address_is_refused_by_its_cause_and_the_password_is_not_shown(string part, string wrong, string words)
    {
        var exit = await Child.RunToolAsync("export", "oven", "--store", (await postgres.NewStoreAsync()).Replace(part, wrong));

        exit.Refused(words);
        Assert.DoesNotContain("s3cr", exit.Error);
    }
}
