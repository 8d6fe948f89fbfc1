using System.Diagnostics;
using Lifecycle.Charts;
using Lifecycle.Silo;

namespace Lifecycle.Bench;

/// <summary>A full dry run, a deploy and its sweep, over a tenth of a million lifecycles and then a million. Memory must not follow the size.</summary>
internal static class Deploys
{
    public static async Task RunAsync()
    {
        foreach (var size in (int[])[100_000, 1_000_000])
        {
            using var scratch = new Scratch();
            await scratch.FillAsync(size);
            var renamed = Chart.Parse((await File.ReadAllTextAsync(scratch.Chart)).Replace("offline", "silent", StringComparison.Ordinal));
            await using var silo = await EmbeddedSilo.StartAsync(scratch.Store, SiloRole.Live, l => l.Configure(options => options.MaxSweepPerSecond = 100_000));
            var (fleet, progress) = (silo.Client.Fleet("node"), new Latest());
            var options = new DeployOptions { Sample = null, Progress = progress };

            var report = await WatchAsync($"{size:N0} lifecycles, dry run", fleet.DryRunAsync(renamed, options), () => Task.FromResult($"{progress}"));
            Console.WriteLine($"  {report.Stranded:N0} stranded; {report.Replay!.Entries:N0} entries replayed");

            await WatchAsync($"{size:N0} lifecycles, deploy", fleet.DeployAsync(renamed, new() { Migrate = new Dictionary<string, string> { ["offline"] = "silent" } }), () => Task.FromResult(""));
            var counts = await WatchAsync($"{size:N0} lifecycles, sweep", SweptAsync(fleet), async () => $"{(await fleet.DescribeAsync()).Swept:N0} swept");
            if (report.Stranded != size / 5 || counts.States.GetValueOrDefault("silent") != size / 5 || counts.Total != size)
            {
                throw new InvalidOperationException("One in five should have been stranded, and then migrated.");
            }
        }
    }

    private static async Task<FleetCounts> SweptAsync(Fleet fleet)
    {
        while ((await fleet.DescribeAsync()).Swept is not null)
        {
            await Task.Delay(200);
        }

        return await fleet.CountAsync();
    }

    /// <summary>Prints progress now and then, and at the end the most that was live on the heap after a full collection.</summary>
    private static async Task<T> WatchAsync<T>(string name, Task<T> work, Func<Task<string>> progress)
    {
        var (watch, heap) = (Stopwatch.StartNew(), 0L);
        for (var tick = 1; await Task.WhenAny(work, Task.Delay(2_000)) != work; tick++)
        {
            heap = Math.Max(heap, LiveHeap());
            Console.Write(tick % 8 == 0 ? $"  {await progress()}\n" : "");
        }

        Console.WriteLine($"{name}: {watch.Elapsed.TotalSeconds:N1} s, at most {Math.Max(heap, LiveHeap()) >> 20} MiB live");
        return await work;
    }

    private static long LiveHeap()
    {
        GC.Collect();
        return GC.GetGCMemoryInfo(GCKind.FullBlocking).PromotedBytes;
    }

    private sealed class Latest : IProgress<DeployProgress>
    {
        private DeployProgress? _last;

        public void Report(DeployProgress value) => _last = value;

        public override string ToString() => $"{_last?.Done:N0} of {_last?.Total:N0} {(_last?.IsReplaying == true ? "replayed" : "checked")}";
    }
}
