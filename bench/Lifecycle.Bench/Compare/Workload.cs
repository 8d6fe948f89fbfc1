using System.Diagnostics;

namespace Lifecycle.Bench;

/// <summary>Events a second, and how long one waited for its answer.</summary>
internal sealed record Speed(double PerSecond, double P50Ms, double P99Ms)
{
    public override string ToString() => $"{PerSecond,8:N0} a second, p50 {P50Ms:N1} ms, p99 {P99Ms:N1} ms";
}

/// <summary>What one contender did.</summary>
internal sealed record Figures(Speed Warm, Speed First, long HeapPerLifecycle, double ProcessorMicroseconds);

/// <summary>The work that every contender is given: 10,000 lifecycles in random order, 256 events in flight, one event a call.</summary>
internal static class Workload
{
    public const int Lifecycles = 10_000;
    public const int InFlight = 256;
    private const int Rounds = 3;

    /// <summary>So many events for each lifecycle fill its remembered ids, and take its journal well past the first segment.</summary>
    public const int Aged = 64;

    private static readonly TimeSpan Round = TimeSpan.FromSeconds(6);

    /// <param name="send">Sends one event to a lifecycle by its number, and ends when it is answered.</param>
    /// <param name="age">Gives a lifecycle its past.</param>
    public static async Task<Figures> RunAsync(Func<int, Task> send, Func<int, Task> age)
    {
        await send(-1);
        var heap = GC.GetTotalMemory(forceFullCollection: true);
        await Load.RateAsync(Lifecycles, InFlight, age);
        await MeasureAsync(_ => send(Random.Shared.Next(Lifecycles)), 2 * Round);
        heap = GC.GetTotalMemory(forceFullCollection: true) - heap;

        Console.WriteLine("warm");
        var (processor, events) = (Environment.CpuUsage.TotalTime, 0L);
        var warm = await MedianAsync(() => MeasureAsync(_ => send(Random.Shared.Next(Lifecycles)), Round, counted: count => events += count));
        processor = Environment.CpuUsage.TotalTime - processor;

        var fresh = Lifecycles;
        Task<Speed> FirstEventsAsync() => MeasureAsync(_ => send(Interlocked.Increment(ref fresh)), Round, Lifecycles);
        await FirstEventsAsync();
        await FirstEventsAsync();
        return new(warm, await MedianAsync(FirstEventsAsync), heap / Lifecycles, processor.TotalMicroseconds / events);
    }

    public static async Task<Speed> MedianAsync(Func<Task<Speed>> round)
    {
        List<Speed> rounds = [];
        while (rounds.Count < Rounds)
        {
            rounds.Add(await round());
        }

        return new(Load.Median(rounds.Select(one => one.PerSecond)), Load.Median(rounds.Select(one => one.P50Ms)), Load.Median(rounds.Select(one => one.P99Ms)));
    }

    /// <summary>Keeps calls in flight for a time, or until so many have been made.</summary>
    public static async Task<Speed> MeasureAsync(Func<int, Task> call, TimeSpan time, int most = int.MaxValue, int inFlight = InFlight, Action<int>? counted = null)
    {
        var (made, started) = (0, Stopwatch.GetTimestamp());
        var waits = (await Task.WhenAll(Enumerable.Range(0, inFlight).Select(_ => Task.Run(async () =>
        {
            List<float> own = [];
            for (var before = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(started, before) < time && Interlocked.Increment(ref made) is var number && number <= most;)
            {
                await call(number);
                var after = Stopwatch.GetTimestamp();
                own.Add((float)Stopwatch.GetElapsedTime(before, after).TotalMilliseconds);
                before = after;
            }

            return own;
        })))).SelectMany(own => own).ToArray();
        var seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
        Array.Sort(waits);
        counted?.Invoke(waits.Length);
        return new(waits.Length / seconds, waits[waits.Length / 2], waits[(int)(waits.Length * 0.99)]);
    }
}
