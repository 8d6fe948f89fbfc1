using System.Diagnostics;
using System.Text.Json;
using Lifecycle.Silo;
using Lifecycle.Storage.Postgres;
using Lifecycle.Storage.Sqlite;
using Microsoft.Extensions.DependencyInjection;

namespace Lifecycle.Bench;

/// <summary>What one fleet cost.</summary>
internal sealed record FleetCosts(double Created, Speed Heartbeats, double ProcessorMicroseconds, long PeakMemory, long BytesPerLifecycle, long BytesPerEvent);

/// <summary>A fleet in which each lifecycle has a deadline that its heartbeats push back, on a silo whose memory is held to 2 GiB.</summary>
internal static class Million
{
    // The rest of the 2 GiB is left for the runtime, compiled code and SQLite's cache.
    private const long HeapLimit = 1_600L << 20;
    private const int Sampled = 2_000;

    public static async Task RunAsync()
    {
        foreach (var onPostgres in (bool[])[false, true])
        {
            List<FleetCosts> costs = [];
            foreach (var size in (int[])[100_000, 1_000_000])
            {
                using var postgres = onPostgres ? new OwnPostgres() : null;
                using var scratch = new Scratch();
                var store = postgres?.Url ?? scratch.Store;
                using (var silo = Worker.Start(["fleet", store, $"{size}"], ("DOTNET_GCHeapHardLimit", $"0x{HeapLimit:X}")))
                {
                    costs.Add(JsonSerializer.Deserialize<FleetCosts>(await silo.StandardOutput.ReadLineAsync() ?? throw new InvalidOperationException("The silo died."))!);
                    silo.Kill();
                    await silo.WaitForExitAsync();
                }

                var cost = costs[^1];
                Console.WriteLine($"{(onPostgres ? "PostgreSQL" : "SQLite")}, {size:N0} lifecycles, created at {cost.Created:N0} a second");
                Console.WriteLine($"  heartbeats {cost.Heartbeats}; {cost.ProcessorMicroseconds:N0} µs of the silo each; at most {cost.PeakMemory >> 20} MiB");
                Console.WriteLine($"  on disk, {cost.BytesPerLifecycle:N0} bytes a lifecycle and {cost.BytesPerEvent:N0} an event");
                Console.Write(onPostgres ? "" : $"  after kill -9, an event was answered in {await RestartAsync(store):N1} s\n");
            }

            Console.WriteLine($"An event among a million takes {costs[0].Heartbeats.PerSecond / costs[1].Heartbeats.PerSecond:N2} times as long as among 100,000.");
        }
    }

    /// <summary>Prints its figures, and then goes on sending until it is killed.</summary>
    public static async Task<string> WorkAsync(string store, int size)
    {
        await using var silo = await BenchSilo.StartAsync((l, _) => l.UseStore(store).AddMachine<Node>("node"));
        var order = Enumerable.Range(0, size).ToArray();
        Random.Shared.Shuffle(order);
        var turn = -1L;
        Task BeatAsync(int _) => SendAsync(silo.Client, order[Interlocked.Increment(ref turn) % size]);

        var created = await Load.RateAsync(size, Workload.InFlight, BeatAsync);
        var bytes = await BytesAsync(silo.Services);
        var processor = Environment.CpuUsage.TotalTime;
        var beats = await Workload.MeasureAsync(BeatAsync, TimeSpan.MaxValue, most: 1_000_000);
        processor = Environment.CpuUsage.TotalTime - processor;

        var before = await BytesAsync(silo.Services);
        await Load.RateAsync(Sampled * 100, Workload.InFlight, number => SendAsync(silo.Client, order[number % Sampled]));
        using var self = Process.GetCurrentProcess();
        Console.WriteLine(JsonSerializer.Serialize(
            new FleetCosts(created, beats, processor.TotalMicroseconds / 1_000_000, self.PeakWorkingSet64, bytes / size, (await BytesAsync(silo.Services) - before) / (Sampled * 100))));
        await Load.RateAsync(int.MaxValue, Workload.InFlight, BeatAsync);
        return "done";
    }

    public static async Task<string> AnswerOneAsync(string store)
    {
        await using var silo = await BenchSilo.StartAsync((l, _) => l.UseStore(store).AddMachine<Node>("node"));
        await SendAsync(silo.Client, 0);
        Console.WriteLine("answered");
        return "done";
    }

    private static async Task<double> RestartAsync(string store)
    {
        var watch = Stopwatch.StartNew();
        using var silo = Worker.Start(["answer", store]);
        var seconds = await silo.StandardOutput.ReadLineAsync() == "answered" ? watch.Elapsed.TotalSeconds : throw new InvalidOperationException("The silo did not come back.");
        await silo.WaitForExitAsync();
        return seconds;
    }

    private static async Task SendAsync(LifecycleClient client, int number)
    {
        var result = await client.Get<Node>($"device-{number}").SendAsync(NodeEvent.Heartbeat);
        _ = result.Outcome == Outcome.Stayed ? result : throw new InvalidOperationException($"{result}");
    }

    private static async Task<long> BytesAsync(IServiceProvider services) => services.GetService<SqliteStore>() is { } sqlite
        ? await sqlite.QueryAsync(connection => connection["SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"].FirstRow(row => row.Number(0)))
        : (await services.GetRequiredService<Database>().QueryAsync("SELECT pg_database_size(current_database())", [], row => row.GetInt64(0)))[0];

    private enum NodeMode { Online, Offline }

    private enum NodeEvent { Heartbeat, Silence }

    private sealed class Node : Machine<NodeMode, NodeEvent, string>
    {
        public override NodeMode InitialMode => NodeMode.Online;

        public override Decision<NodeMode, NodeEvent, string> Decide(NodeMode mode, NodeEvent e) =>
            e == NodeEvent.Heartbeat ? TransitionTo(NodeMode.Online).After(TimeSpan.FromMinutes(15), NodeEvent.Silence) : TransitionTo(NodeMode.Offline);
    }
}
