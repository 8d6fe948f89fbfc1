using System.Diagnostics;
using System.Globalization;
using Lifecycle.Charts;
using Lifecycle.Silo;

namespace Lifecycle.Bench;

/// <summary>
/// A lifecycle with a long backlog for a dead connector, against one whose connector works. It throws if a check
/// fails. It runs on SQLite and PostgreSQL, unless LIFECYCLE_BENCH_STORE names an empty store, as <c>--store</c> does.
/// LIFECYCLE_BENCH_SIZE is the number of commands.
/// </summary>
internal sealed class LongBacklog(Fleet blocked, Fleet usual, int size)
{
    private const string Id = "pump";
    private const int BatchSize = 500;
    private const int Rounds = 21;
    private const int EventsPerRound = 50;

    private static readonly TimeSpan DrainLimit = TimeSpan.FromMinutes(20);

    private static readonly Chart Pump = Chart.Parse("""
        { "initial": "on", "states": { "on": { "on": { "sample": { "actions": "log" }, "heartbeat": {} } } },
          "setup": { "actions": { "log": { "emit": "log", "data": "event.data" } } } }
        """);

    private readonly Dictionary<Fleet, int> _samples = new() { [blocked] = 0, [usual] = 0 };

    public static async Task RunAsync()
    {
        var sizeText = Environment.GetEnvironmentVariable("LIFECYCLE_BENCH_SIZE") ?? "100000";
        var size = int.Parse(sizeText, CultureInfo.InvariantCulture);
        if (Environment.GetEnvironmentVariable("LIFECYCLE_BENCH_STORE") is { } store)
        {
            await MeasureAsync("The given store", store, size);
            return;
        }

        await MeasureAsync("SQLite", store: null, size);
        using var postgres = new OwnPostgres();
        await MeasureAsync("PostgreSQL", postgres.Url, size);
    }

    private static async Task MeasureAsync(string title, string? store, int size)
    {
        var dead = new Audit { IsDown = true };
        await using var silo = await BenchSilo.StartAsync((lifecycles, folder) =>
        {
            lifecycles.UseStore(store ?? folder);
            lifecycles.AddMachine("blocked", Pump).WithConnector(dead, options => options.Name = "dead");
            lifecycles.AddMachine("usual", Pump).WithConnector(new Audit(), options => options.Name = "healthy");
        });
        var run = new LongBacklog(silo.Client.Fleet("blocked"), silo.Client.Fleet("usual"), size);

        Console.WriteLine($"{title}, with {await run.FillAsync():N0} commands waiting");
        await run.CompareAsync("an event that emits nothing", _ => new(Id, "heartbeat"));
        await run.CompareAsync("an event that emits a command", run.NextSample);
        await run.DrainAsync(dead);
    }

    private static void Check(bool holds, string what)
    {
        if (!holds)
        {
            throw new InvalidOperationException($"This does not hold: {what}.");
        }
    }

    private static async Task<long> WaitingAsync(Fleet fleet) => (await fleet.ReadAsync(Id))!.PendingCounts.Values.Sum();

    /// <summary>So that no work of one side is left over for the other's turn.</summary>
    private static async Task SettleAsync(Fleet fleet)
    {
        var watch = Stopwatch.StartNew();
        while (await WaitingAsync(fleet) > 0)
        {
            Check(watch.Elapsed < DrainLimit, "a connector that works gets all its commands");
            await Task.Delay(50);
        }
    }

    /// <summary>The microseconds that an event takes, when each waits for the answer to the one before.</summary>
    private static async Task<double> TimeAsync(Fleet fleet, Func<Fleet, LifecycleEvent> next)
    {
        var watch = Stopwatch.StartNew();
        for (var i = 0; i < EventsPerRound; i++)
        {
            Check((await fleet.SendAsync(next(fleet))).Refusal is null, "every event is taken");
        }

        return watch.Elapsed.TotalMicroseconds / EventsPerRound;
    }

    private LifecycleEvent NextSample(Fleet fleet) => new(Id, "sample", JsonData.From(new Sample(_samples[fleet]++)));

    /// <summary>Both get the same events, so that their journals are as long.</summary>
    private async Task<long> FillAsync()
    {
        foreach (var batch in Enumerable.Range(0, size).Chunk(BatchSize))
        {
            foreach (var fleet in new[] { blocked, usual })
            {
                var results = await fleet.SendBatchAsync([.. batch.Select(_ => NextSample(fleet))]);
                Check(results.All(result => result.Refusal is null), "every event is taken");
            }
        }

        await SettleAsync(usual);
        return await WaitingAsync(blocked);
    }

    private async Task CompareAsync(string what, Func<Fleet, LifecycleEvent> next)
    {
        Dictionary<Fleet, List<double>> times = new() { [blocked] = [], [usual] = [] };
        for (var round = 0; round < Rounds; round++)
        {
            Fleet[] order = round % 2 == 0 ? [blocked, usual] : [usual, blocked];
            foreach (var fleet in order)
            {
                times[fleet].Add(await TimeAsync(fleet, next));
                await SettleAsync(usual);
            }
        }

        var withBacklog = Load.Median(times[blocked]);
        var without = Load.Median(times[usual]);
        Console.WriteLine($"  {what}: {withBacklog:N0} µs against {without:N0}, or {withBacklog / without:F2} times");
    }

    private async Task DrainAsync(Audit audit)
    {
        audit.IsDown = false;
        await SettleAsync(blocked);

        var count = _samples[blocked];
        Check(audit.Numbers.SequenceEqual(Enumerable.Range(0, count)), "every command arrives once, in order");
        var half = count / 2;
        var firstHalf = Stopwatch.GetElapsedTime(audit.Times[0], audit.Times[half]).TotalSeconds;
        var secondHalf = Stopwatch.GetElapsedTime(audit.Times[half], audit.Times[^1]).TotalSeconds;
        Console.WriteLine($"  all {count:N0} arrived once, in order; the halves took {firstHalf:F1} and {secondHalf:F1} s");
    }

    private sealed record Sample(int Number);

    /// <summary>It serves one lifecycle, and so is called for one command at a time.</summary>
    private sealed class Audit : IConnector
    {
        public bool IsDown { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); }

        public List<int> Numbers { get; } = [];

        public List<long> Times { get; } = [];

        public Task HandleAsync(Delivery delivery, CancellationToken cancellationToken)
        {
            if (IsDown)
            {
                throw new IOException("The audit service is down.");
            }

            Numbers.Add(delivery.Data.As<Sample>()!.Number);
            Times.Add(Stopwatch.GetTimestamp());
            return Task.CompletedTask;
        }
    }
}
