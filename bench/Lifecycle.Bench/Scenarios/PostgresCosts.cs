using Lifecycle.Storage.Postgres;

namespace Lifecycle.Bench;

/// <summary>The bytes that a lifecycle and an event take in PostgreSQL, for sizing.</summary>
internal static class PostgresCosts
{
    private const int Lifecycles = 20_000;
    private const int Warm = 10_000;
    private const int InFlight = 256;
    private const int Events = 200_000;

    public static async Task RunAsync()
    {
        const string Schema = PostgresAddress.DefaultSchema;
        using var postgres = new OwnPostgres();
        using var database = new Database(new(postgres.Url, Schema), readOnly: false);
        await MeasureAsync(postgres.Url, Schema, async sql => (await database.QueryAsync(sql, [], row => row.GetInt64(0)))[0]);
    }

    private static async Task MeasureAsync(string url, string schema, Func<string, Task<long>> number)
    {
        await using var silo = await BenchSilo.StartAsync((l, _) => l.UsePostgres(url, schema).AddMachine<Switch>("switch"));
        await Load.RateAsync(Lifecycles, InFlight / 4, i => SendAsync(i, 64));
        await Load.RateAsync(2 * Lifecycles, InFlight, i => SendAsync(i % Lifecycles, 1));
        Console.WriteLine($"record and index           {(await SizeAsync("records") + await SizeAsync("states")) / Lifecycles,9:N0} bytes a lifecycle, with dead rows");
        await Load.RateAsync(Events, InFlight, _ => SendAsync(Random.Shared.Next(Warm), 1));

        const string Wal = "SELECT (pg_current_wal_lsn() - '0/0')::bigint";
        var (journal, log) = (await SizeAsync("blobs"), await number(Wal));
        await Load.RateAsync(Events, InFlight, _ => SendAsync(Random.Shared.Next(Warm), 1));
        Console.WriteLine($"journal                    {(await SizeAsync("blobs") - journal) / Events,9:N0} bytes an event");
        Console.WriteLine($"write-ahead log            {(await number(Wal) - log) / Events,9:N0} bytes an event");

        Task<long> SizeAsync(string table) => number($"SELECT pg_total_relation_size('{schema}.{table}')");

        async Task SendAsync(int id, int count)
        {
            var results = await silo.Client.Get<Switch>($"device-{id}").SendBatchAsync(Enumerable.Repeat(Switch.Reading, count));
            _ = results.All(result => result.Outcome == Outcome.Transitioned) ? 0 : throw new InvalidOperationException($"{results[0]}");
        }
    }
}
