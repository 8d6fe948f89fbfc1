using Lifecycle.Storage.Postgres;

namespace Lifecycle.Bench;

/// <summary>What a lifecycle and an event cost on PostgreSQL, for sizing. It works in a schema of its own, which it drops.</summary>
internal static class PostgresCosts
{
    private const int Lifecycles = 20_000;
    private const int Warm = 10_000;
    private const int InFlight = 256;
    private const int Events = 100_000;

    public static async Task RunAsync()
    {
        var url = Environment.GetEnvironmentVariable("LIFECYCLE_BENCH_POSTGRES") ?? throw new InvalidOperationException("Set LIFECYCLE_BENCH_POSTGRES to a postgres:// URL.");
        var schema = $"bench_{Guid.NewGuid():N}";
        _ = new PostgresAddress(url, schema).Schema == schema ? 0 : throw new InvalidOperationException("Give a URL that names no schema.");
        using var database = new Database(new(url, schema), readOnly: false);
        try
        {
            await MeasureAsync(url, schema, sql => database.QueryAsync(sql, [], row => row.GetInt64(0)).ContinueWith(rows => rows.Result[0], TaskScheduler.Default));
        }
        finally
        {
            await database.QueryAsync($"DROP SCHEMA {schema} CASCADE", [], _ => 0);
        }
    }

    private static async Task MeasureAsync(string url, string schema, Func<string, Task<long>> number)
    {
        _ = await number("SELECT (current_setting('fsync') = 'on')::int::bigint") == 1 ? 0 : throw new InvalidOperationException("The server has fsync off.");
        await using var silo = await BenchSilo.StartAsync((l, _) => l.UsePostgres(url, schema).AddMachine<Switch>("switch"));
        var memory = GC.GetTotalMemory(forceFullCollection: true);
        var created = await Load.RateAsync(Lifecycles, InFlight, i => SendAsync(i, 1));
        Console.WriteLine($"first events               {created,9:N0} a second");
        await Load.RateAsync(Lifecycles, InFlight / 4, i => SendAsync(i, 64));
        await Load.RateAsync(2 * Lifecycles, InFlight, i => SendAsync(i % Lifecycles, 1));
        Console.WriteLine($"memory, awake              {(GC.GetTotalMemory(forceFullCollection: true) - memory) / Lifecycles,9:N0} bytes a lifecycle");
        Console.WriteLine($"record and index           {(await SizeAsync("records") + await SizeAsync("states")) / Lifecycles,9:N0} bytes a lifecycle, with dead rows");
        await Load.RateAsync(Events, InFlight, _ => SendAsync(Random.Shared.Next(Warm), 1));

        const string Wal = "SELECT (pg_current_wal_lsn() - '0/0')::bigint";
        var (journal, log, processor) = (await SizeAsync("blobs"), await number(Wal), Environment.CpuUsage.TotalTime);
        List<double> rates = [];
        while (rates.Count < 5)
        {
            rates.Add(await Load.RateAsync(Events, InFlight, _ => SendAsync(Random.Shared.Next(Warm), 1)));
        }

        var events = Events * rates.Count;
        Console.WriteLine($"events                     {Load.Median(rates),9:N0} a second, median of {rates.Count} rounds over {Warm:N0} lifecycles");
        Console.WriteLine($"silo's processor time      {(Environment.CpuUsage.TotalTime - processor).TotalMicroseconds / events,9:N0} µs an event");
        Console.WriteLine($"journal                    {(await SizeAsync("blobs") - journal) / events,9:N0} bytes an event");
        Console.WriteLine($"write-ahead log            {(await number(Wal) - log) / events,9:N0} bytes an event");

        Task<long> SizeAsync(string table) => number($"SELECT pg_total_relation_size('{schema}.{table}')");

        async Task SendAsync(int id, int count)
        {
            var results = await silo.Client.Get<Switch>($"device-{id}").SendBatchAsync(Enumerable.Repeat(Switch.Reading, count));
            _ = results.All(result => result.Outcome == Outcome.Transitioned) ? 0 : throw new InvalidOperationException($"{results[0]}");
        }
    }
}
