using Lifecycle.Storage.Postgres;

namespace Lifecycle.Tests;

/// <summary>A session that began while its database was read-only stays so, as one on a demoted primary does.</summary>
public sealed class ReadOnlyDatabaseTests : IAsyncDisposable
{
    private const string OtherSessions =
        "FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()";

    private readonly PostgresServer _postgres = new();

    public ValueTask DisposeAsync() => _postgres.DisposeAsync();

    [Fact]
    public async Task A_server_is_not_ready_while_its_database_is_read_only_and_then_takes_events_again()
    {
        var store = await _postgres.NewStoreAsync();
        await using var served = new Served { Store = store, Flags = ["--silo-port", $"{Child.FreePort()}"] };
        await served.StartAsync();

        await MakeReadOnlyAsync();
        await Wait.UntilAsync(() => served.Process.Output.Contains("read-only transaction"));
        await Wait.UntilAsync(async () => (await served.Http.GetAsync("/readyz")).Status == 503);
        Assert.Equal(200, (await served.Http.GetAsync("/healthz")).Status);

        await MakeWritableAsync();
        await Wait.UntilAsync(async () => (await served.Http.GetAsync("/readyz")).Status == 200);
        Assert.Equal(200, (await served.Http.PostAsync("charger/events", "{'subject':'a','type':'plugIn'}")).Status);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, false)]
    [InlineData(1, true)]
    [InlineData(2, true)]
    public async Task Read_only_sessions_leave_the_pool(int hosts, bool isTheHostsOwn)
    {
        var schema = PostgresServer.SchemaOf(await _postgres.NewStoreAsync());
        var url = PostgresServer.UrlOf([.. Enumerable.Repeat(_postgres.Port, hosts)]);
        var address = new PostgresAddress(url, schema);
        await using var source = address.Connect();
        using var store = new PostgresStore(isTheHostsOwn ? new(source, schema) : address);
        await store.Database.OpenAsync();
        await MakeReadOnlyAsync();
        await Wait.UntilAsync(async () =>
        {
            Assert.False(await store.CommitsAsync());
            return await _postgres.ScalarAsync($"SELECT 1 {OtherSessions}") is not null;
        });

        await MakeWritableAsync();

        await Wait.UntilAsync(store.CommitsAsync);
    }

    [Fact]
    public async Task Of_two_hosts_the_one_that_takes_writes_is_found_while_the_old_primary_still_answers()
    {
        var address = await _postgres.NewStoreAsync();
        using var first = new PostgresStore(address);
        await first.Database.OpenAsync();
        await using var next = await _postgres.StartStandbyAsync();
        var both = PostgresServer.UrlOf(_postgres.Port, next.Port);
        using var store = new PostgresStore(address.Replace(_postgres.Url, both));
        await store.WriteAsync("a", 1);

        await next.PromoteAsync();
        await _postgres.SetAsync("default_transaction_read_only", "on");

        await Wait.UntilAsync(store.CommitsAsync);
    }

    private async Task MakeReadOnlyAsync()
    {
        await _postgres.ScalarAsync("ALTER DATABASE postgres SET default_transaction_read_only = on");
        await _postgres.ScalarAsync($"SELECT count(pg_terminate_backend(pid, 5000)) {OtherSessions}");
    }

    private Task<object> MakeWritableAsync() => _postgres.ScalarAsync(
        "SET TRANSACTION READ WRITE; ALTER DATABASE postgres RESET default_transaction_read_only");
}
