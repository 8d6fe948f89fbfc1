namespace Lifecycle.Tests;

/// <summary>A pooler in transaction mode gives each transaction whichever session is free.</summary>
public sealed class PoolerTests(PostgresServer postgres) : IClassFixture<PostgresServer>
{
    private const string PreparedStatements = "SELECT count(*) FROM pg_prepared_statements";

    [Theory]
    [InlineData(1, "")]
    [InlineData(3, "")]
    [InlineData(3, "&max_auto_prepare=20&auto_prepare_min_usages=1")]
    public async Task Stores_that_share_sessions_each_keep_to_their_schema(int sessions, string options)
    {
        const int Rounds = 20;
        string[] stores = [await postgres.NewStoreAsync(), await postgres.NewStoreAsync()];
        using var pooler = await PgBouncer.StartAsync(postgres, sessions);

        await Task.WhenAll(stores.Select(async (address, number) =>
        {
            using var store = new PostgresStore(pooler.InFrontOf(address) + options);
            for (var round = 0; round < Rounds; round++)
            {
                await store.WriteAsync($"{number}.{round}", (byte)round);
                Assert.Equal(round, await store.ReadAsync($"{number}.{round}"));
            }
        }));

        foreach (var (number, address) in stores.Index())
        {
            var schema = PostgresServer.SchemaOf(address);
            var keys = await postgres.ScalarAsync($"SELECT array_agg(key) FROM {schema}.records");
            var expected = Enumerable.Range(0, Rounds).Select(round => $"m:{number}.{round}");
            Assert.Equal(expected.Order(), ((string[])keys).Order());
        }
    }

    [Fact]
    public async Task Silos_that_start_at_once_make_each_schema_once_and_leave_no_lock()
    {
        string[] stores = [await postgres.NewStoreAsync(), await postgres.NewStoreAsync()];
        using var pooler = await PgBouncer.StartAsync(postgres, sessions: 3);

        await Task.WhenAll(Enumerable.Range(0, 8).Select(async silo =>
        {
            using var store = new PostgresStore(pooler.InFrontOf(stores[silo % 2]));
            await store.WriteAsync($"{silo}", 1);
        }));

        foreach (var schema in stores.Select(PostgresServer.SchemaOf))
        {
            Assert.Equal(1L, await postgres.ScalarAsync($"SELECT count(*) FROM {schema}.format"));
        }

        Assert.Equal(0L, await postgres.ScalarAsync("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'"));
    }

    [Theory]
    [InlineData(false, "", true)]
    [InlineData(false, "&pgbouncer=true", false)]
    [InlineData(true, "", false)]
    [InlineData(true, "&pgbouncer=false", false)]
    public async Task Statements_are_prepared_only_on_a_session_of_our_own(bool pooled, string options, bool prepares)
    {
        var address = await postgres.NewStoreAsync();
        using var pooler = pooled ? await PgBouncer.StartAsync(postgres, sessions: 1) : null;
        using var store = new PostgresStore((pooler?.InFrontOf(address) ?? address) + options);
        await store.WriteAsync("a", 1);

        long prepared = -1;
        store.Database.RunBatch(PreparedStatements, [], row => prepared = row.GetInt64(0));

        Assert.Equal(prepares, prepared > 0);
    }
}
