using Lifecycle.Storage;
using Lifecycle.Storage.Postgres;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Lifecycle.Tests;

/// <summary>An answer means "on disk", whatever the server's default for <c>synchronous_commit</c> is.</summary>
public sealed class SynchronousCommitTests(PostgresServer postgres) : IClassFixture<PostgresServer>
{
    [Fact]
    public async Task What_was_answered_survives_a_crash_of_a_server_that_commits_asynchronously()
    {
        const int Writes = 20;
        var address = await postgres.NewStoreAsync();
        using var store = new PostgresStore(address);
        await store.Database.OpenAsync();
        await postgres.SetAsync("synchronous_commit", "off");
        await postgres.SetAsync("wal_writer_delay", "10s");
        await postgres.ScalarAsync("CHECKPOINT");
        for (var i = 0; i < Writes; i++)
        {
            await store.WriteAsync($"{i}", 1);
        }

        await postgres.CrashAsync();
        await postgres.StartAsync();

        Assert.Equal(Writes, await postgres.ScalarAsync($"SELECT count(*)::int FROM {store.Database.Schema}.records"));
    }

    [Theory]
    [InlineData("off", "on")]
    [InlineData("local", "on")]
    [InlineData("remote_write", "remote_write")]
    [InlineData("remote_apply", "remote_apply")]
    public async Task Every_kind_of_change_commits_synchronously(string byDefault, string expected)
    {
        using var store = await OpenWatchedAsync(byDefault, "records", "blobs", "reminders", "clusters");
        var cluster = Options.Create(new ClusterOptions());

        var etag = await store.WriteAsync("a", 1);
        await store.Blobs.ClearRecordAsync("m:a", null, etag);
        await store.WriteAsync("a", 1, kind: StoredBlob.Segment);
        await store.Blobs.ClearSegmentAsync("m:a");
        await new PostgresMembershipTable(store.Database, cluster).InitializeMembershipTable(true);
        await new PostgresReminderTable(store.Database, cluster)
            .UpsertRow(new() { GrainId = GrainId.Create("some", "grain"), ReminderName = "r" });

        Assert.Equal(Enumerable.Repeat(expected, 6), await SettingsAtCommitAsync(store));
    }

    // A silo of release 0.1.0 in the same cluster relies on the function alone.
    [Fact]
    public async Task The_schemas_function_commits_synchronously_whoever_calls_it()
    {
        using var store = await OpenWatchedAsync("off", "blobs");
        var batch = new WriteBatch([new(StoredBlob.Segment, "a", new([1]), Expected: 0)]);

        await store.Database.QueryAsync(
            $"SELECT {store.Database.Schema}.write({WriteBatch.Parameters})", batch.Values(), _ => 0);

        Assert.Equal(["on"], await SettingsAtCommitAsync(store));
    }

    /// <summary>A store whose tables note the setting under which each change to them commits.</summary>
    private async Task<PostgresStore> OpenWatchedAsync(string byDefault, params string[] tables)
    {
        var address = await postgres.NewStoreAsync();
        await postgres.SetAsync("synchronous_commit", byDefault);
        var store = new PostgresStore(address);
        await store.Database.OpenAsync();
        var schema = store.Database.Schema;
        await postgres.ScalarAsync($"CREATE TABLE {schema}.seen (setting text)");
        await postgres.ScalarAsync($"""
            CREATE FUNCTION {schema}.note() RETURNS trigger LANGUAGE plpgsql AS $$
            BEGIN INSERT INTO {schema}.seen VALUES (current_setting('synchronous_commit')); RETURN NULL; END $$
            """);
        foreach (var table in tables)
        {
            await postgres.ScalarAsync($"""
                CREATE CONSTRAINT TRIGGER note AFTER INSERT OR UPDATE OR DELETE ON {schema}.{table}
                INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION {schema}.note()
                """);
        }

        return store;
    }

    private async Task<string[]> SettingsAtCommitAsync(PostgresStore store) =>
        (string[])await postgres.ScalarAsync($"SELECT array_agg(setting) FROM {store.Database.Schema}.seen");
}
