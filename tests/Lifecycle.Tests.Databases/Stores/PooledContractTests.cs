using Lifecycle.Storage.Postgres;
using Microsoft.Extensions.DependencyInjection;

namespace Lifecycle.Tests;

/// <summary>The contract through PgBouncer, while another store keeps using the same sessions.</summary>
public sealed class PooledContractTests(PostgresServer postgres) : StoreContract, IClassFixture<PostgresServer>
{
    private static readonly TimeSpan NeighbourPause = TimeSpan.FromMilliseconds(20);

    private PgBouncer _pooler;
    private string _store;
    private Database _database;
    private Task _neighbour = Task.CompletedTask;
    private volatile bool _isOver;

    protected override long? RoundTrips => _database?.BatchesSent ?? 0;

    public override async ValueTask InitializeAsync()
    {
        var store = await postgres.NewStoreAsync();
        _pooler = await PgBouncer.StartAsync(postgres, sessions: 2);
        _store = _pooler.InFrontOf(store);
        _neighbour = RunNeighbourAsync(_pooler.InFrontOf(await postgres.NewStoreAsync()));
    }

    public override async ValueTask DisposeAsync()
    {
        _isOver = true;
        using (_pooler)
        {
            await base.DisposeAsync();
            await _neighbour;
        }
    }

    protected override void Configure(LifecyclesBuilder lifecycles) => lifecycles.UsePostgres(_store)
        .Silo.Services.AddSingleton(_ => _database = new(new(_store, "unused"), readOnly: false));

    // Its one record has the key that most of the contract's tests use.
    private async Task RunNeighbourAsync(string address)
    {
        using var neighbour = new PostgresStore(address);
        string etag = null;
        byte value = 0;
        do
        {
            etag = await neighbour.WriteAsync("a", ++value, etag);
            Assert.Equal(value, await neighbour.ReadAsync("a"));
            await Task.Delay(NeighbourPause);
        }
        while (!_isOver);

        Assert.Equal(1L, await postgres.ScalarAsync($"SELECT count(*) FROM {neighbour.Database.Schema}.records"));
        Assert.Equal(0L, await postgres.ScalarAsync($"SELECT count(*) FROM {neighbour.Database.Schema}.blobs"));
    }
}
