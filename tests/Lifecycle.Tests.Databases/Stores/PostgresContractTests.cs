using Lifecycle.Storage.Postgres;
using Microsoft.Extensions.DependencyInjection;

namespace Lifecycle.Tests;

public sealed class PostgresContractTests(PostgresServer postgres) : StoreContract, IClassFixture<PostgresServer>
{
    private string _store;
    private Database _database;

    protected override long? RoundTrips => _database?.BatchesSent ?? 0;

    public override async ValueTask InitializeAsync() => _store = await postgres.NewStoreAsync();

    protected override void Configure(LifecyclesBuilder lifecycles) =>
        lifecycles.UsePostgres(_store).Silo.Services.AddSingleton(_ => _database = new(new(_store, "unused"), readOnly: false));
}
