using System.Text.Json;

namespace Lifecycle.Bench;

/// <summary>Lifecycle and its peers in turn, each in a process and on a store of its own.</summary>
internal static class Comparison
{
    public static async Task RunAsync(bool asJson)
    {
        Dictionary<string, Figures> durable = [];
        Dictionary<string, Cost> inMemory = [];
        foreach (var contender in (string[])["lifecycle", "akka"])
        {
            using (var postgres = new OwnPostgres())
            {
                await MeasureAsync($"{contender}Postgres", contender, postgres.Url);
            }

            using var scratch = new Scratch();
            await MeasureAsync($"{contender}Sqlite", contender, scratch.Store);
        }

        foreach (var contender in (string[])["kernel", "chart", "stateless"])
        {
            var cost = inMemory[contender] = await Worker.RunAsync<Cost>(["memory", contender]);
            Say($"{contender,-18} {cost.Nanoseconds,8:N1} ns and {cost.Bytes:N0} bytes a transition");
        }

        Dictionary<string, object> ratios = new()
        {
            ["postgresVsAkka"] = Ratio(durable["lifecyclePostgres"].Warm.PerSecond, durable["akkaPostgres"].Warm.PerSecond),
            ["sqliteVsAkka"] = Ratio(durable["lifecycleSqlite"].Warm.PerSecond, durable["akkaSqlite"].Warm.PerSecond),
            ["firstEventVsAkka"] = Ratio(durable["lifecyclePostgres"].First.PerSecond, durable["akkaPostgres"].First.PerSecond),
            ["kernelVsStateless"] = Ratio(inMemory["stateless"].Nanoseconds, inMemory["kernel"].Nanoseconds),
            ["chartVsStateless"] = Ratio(inMemory["stateless"].Nanoseconds, inMemory["chart"].Nanoseconds),
            ["heapPerLifecycle"] = Math.Max(durable["lifecyclePostgres"].HeapPerLifecycle, durable["lifecycleSqlite"].HeapPerLifecycle),
        };
        Console.WriteLine(asJson
            ? JsonSerializer.Serialize(new Dictionary<string, object>(ratios) { ["durable"] = durable, ["inMemory"] = inMemory }, JsonSerializerOptions.Web)
            : string.Join('\n', ratios.Select(ratio => $"{ratio.Key,-18} {ratio.Value,8}")));

        async Task MeasureAsync(string name, string contender, string store)
        {
            var figures = durable[name] = await Worker.RunAsync<Figures>([contender, store]);
            Say($"{name,-18} {figures.Warm}; first events {figures.First}; {figures.HeapPerLifecycle:N0} bytes each; {figures.ProcessorMicroseconds:N0} µs of its process an event");
        }

        void Say(string line) => (asJson ? Console.Error : Console.Out).WriteLine(line);
    }

    private static double Ratio(double ours, double theirs) => Math.Round(ours / theirs, 2);
}
