using Lifecycle.Core.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Storage;
using Lifecycle.Storage.Postgres;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Lifecycle.Tests;

/// <summary>A commit whose wait for the standby was broken is visible, but a failover would lose it.</summary>
public sealed class StandbyTests(ReplicatedPostgres servers) : IClassFixture<ReplicatedPostgres>
{
    private const string QuietSession = "&options=-c%20client_min_messages%3Derror";
    private const string AsynchronousSession = "&options=-c%20synchronous_commit%3Doff";
    private const string LocalSession = "&options=-c%20synchronous_commit%3Dlocal";

    [Theory]
    [InlineData("cancel", "", StoredBlob.Record)]
    [InlineData("cancel", "", StoredBlob.Segment)]
    [InlineData("cancel", QuietSession, StoredBlob.Catalog)]
    [InlineData("cancel", AsynchronousSession, StoredBlob.Record)]
    [InlineData("cancel", LocalSession, StoredBlob.Record)]
    [InlineData("terminate", "", StoredBlob.Record)]
    public async Task A_commit_that_the_standby_lacks_is_neither_answered_nor_read_until_it_has_it(
        string how, string options, string kind)
    {
        var address = await servers.NewStoreAsync() + options;
        using PostgresStore writer = new(address), other = new(address);
        await writer.WriteAsync("before", 1);
        await other.ReadAsync("before");
        await servers.StopStandbyAsync();

        AssertUnavailable(await servers.BreakWaitsAsync(writer.WriteAsync("a", 7, kind: kind), how));

        using var restarted = new PostgresStore(address);
        foreach (var silo in (PostgresStore[])[writer, other, restarted])
        {
            AssertUnavailable(await servers.BreakWaitsAsync(silo.ReadAsync("a", kind), how));
        }

        await servers.StartStandbyAsync();
        Assert.Equal(7, await other.ReadAsync("a", kind));
    }

    [Fact]
    public async Task A_commit_that_times_out_waiting_for_the_standby_is_neither_answered_nor_read()
    {
        var address = await servers.NewStoreAsync();
        using PostgresStore patient = new(address), hasty = new($"{address}&command_timeout=1");
        await patient.Database.OpenAsync();
        await servers.StopStandbyAsync();

        // On a busy machine the time can run out before the commit has begun.
        await Wait.UntilAsync(async () =>
        {
            Assert.NotNull(await Record.ExceptionAsync(() => hasty.WriteAsync("a", 1)));
            return await servers.Primary.ScalarAsync($"SELECT 1 FROM {patient.Database.Schema}.records") is not null;
        });

        AssertUnavailable(await Record.ExceptionAsync(() => hasty.ReadAsync("a")));
    }

    [Fact]
    public async Task A_cancelled_wait_is_noticed_through_a_pooler_and_named()
    {
        var address = await servers.NewStoreAsync();
        using var pooler = await PgBouncer.StartAsync(servers.Primary);
        using var store = new PostgresStore(pooler.InFrontOf(address));
        await store.Database.OpenAsync();
        await servers.StopStandbyAsync();

        var error = await servers.BreakWaitsAsync(store.WriteAsync("a", 1));

        AssertUnavailable(error);
        Assert.Contains("synchronous standby", error.Message);
        AssertUnavailable(await servers.BreakWaitsAsync(store.ReadAsync("a")));
    }

    [Fact]
    public async Task A_commit_that_a_restart_of_the_primary_made_visible_is_not_read()
    {
        var address = await servers.NewStoreAsync();
        using var writer = new PostgresStore(address);
        await writer.Database.OpenAsync();
        await servers.StopStandbyAsync();
        var write = writer.WriteAsync("a", 1);
        await servers.EndsOrWaitsAsync(write);

        await servers.Primary.CrashAsync();
        await servers.Primary.StartAsync();

        AssertUnavailable(await Record.ExceptionAsync(() => write));
        Assert.Equal(1L, await servers.Primary.ScalarAsync($"SELECT count(*) FROM {writer.Database.Schema}.records"));
        using var restarted = new PostgresStore(address);
        AssertUnavailable(await servers.BreakWaitsAsync(restarted.ReadAsync("a")));
    }

    [Fact]
    public async Task A_batch_that_only_conflicts_waits_for_no_standby_and_so_proves_nothing()
    {
        using var store = new PostgresStore(await servers.NewStoreAsync());
        await store.Database.OpenAsync();
        await servers.StopStandbyAsync();
        await servers.BreakWaitsAsync(store.WriteAsync("a", 1));

        Assert.NotNull(await servers.BreakWaitsAsync(store.WriteAsync("a", 2)));

        AssertUnavailable(await servers.BreakWaitsAsync(store.ReadAsync("a")));
    }

    [Fact]
    public async Task Reading_a_record_back_after_a_failed_commit_does_not_make_it_a_success()
    {
        using var store = new PostgresStore(await servers.NewStoreAsync());
        var records = new RecordStore(store.Blobs, new JournalStore(store.Blobs));
        var before = await records.LoadAsync("m:a");
        var after = before with { Active = before.Active.MoveTo(StateSet.Of("On"), 1) };
        await servers.StopStandbyAsync();

        var error = await servers.BreakWaitsAsync(records.CommitAsync("m", "m:a", before, after), "terminate");

        AssertUnavailable(error);
    }

    [Fact]
    public async Task A_reminder_that_the_standby_lacks_is_not_confirmed()
    {
        using var store = new PostgresStore(await servers.NewStoreAsync() + QuietSession);
        var table = new PostgresReminderTable(store.Database, Options.Create(new ClusterOptions()));
        await store.Database.OpenAsync();
        await servers.StopStandbyAsync();

        var upsert = table.UpsertRow(new() { GrainId = GrainId.Create("some", "grain"), ReminderName = "r" });

        AssertUnavailable(await servers.BreakWaitsAsync(upsert));
    }

    [Fact]
    public async Task What_the_standby_is_known_to_have_is_read_while_another_read_waits_for_it()
    {
        using var store = new PostgresStore(await servers.NewStoreAsync());
        await store.WriteAsync("old", 1);
        await OutliveEarlierTransactionsAsync();
        await store.WriteAsync("later", 1);
        await servers.StopStandbyAsync();
        await servers.BreakWaitsAsync(store.WriteAsync("new", 2));
        var waiting = store.ReadAsync("new");
        await servers.EndsOrWaitsAsync(waiting);

        Assert.Equal(1, await store.ReadAsync("old"));
        Assert.Null(await store.ReadAsync("absent"));

        Assert.False(waiting.IsCompleted);
        await servers.BreakWaitsAsync(waiting);
    }

    [Theory]
    [InlineData(0, 1, true)]
    [InlineData(0, 0, false)]
    [InlineData(1, 1, false)]
    public async Task A_mark_covers_only_earlier_transactions_of_the_server_that_gave_it(
        long serverOffset, long idOffset, bool covers)
    {
        using var store = new PostgresStore(await servers.NewStoreAsync());
        await store.WriteAsync("a", 1);
        var records = $"{store.Database.Schema}.records";
        var (mark, writer) = Assert.Single(await store.Database.QueryAsync(
            $"SELECT {ReplicatedMark.Column}, xmin::text::bigint FROM {records}",
            [],
            row => (ReplicatedMark.Read(row, 0), row.GetInt64(1))));

        var answers = await store.Database.QueryAsync(
            $"SELECT {ReplicatedMark.Covers("xmin", "$1", "$2")} FROM {records}",
            [mark.Server + serverOffset, writer + idOffset],
            row => row.GetBoolean(0));

        Assert.Equal([covers], answers);
    }

    [Fact]
    public async Task An_export_reads_without_the_standby()
    {
        var address = await servers.NewStoreAsync();
        using PostgresStore writer = new(address), reader = new(address, readOnly: true);
        await writer.WriteAsync("a", 1);
        await servers.StopStandbyAsync();

        Assert.Equal(1, await reader.ReadAsync("a"));
    }

    private static void AssertUnavailable(Exception error) =>
        Assert.Equal(RefusalCodes.Unavailable, Assert.IsType<LifecycleException>(error).Code);

    // Such as an automatic ANALYZE, which would keep the next commit from vouching for anything after its start.
    private Task OutliveEarlierTransactionsAsync() => Wait.UntilAsync(async () =>
        await servers.Primary.ScalarAsync("SELECT 1 FROM pg_stat_activity WHERE backend_xid IS NOT NULL") is null);
}
