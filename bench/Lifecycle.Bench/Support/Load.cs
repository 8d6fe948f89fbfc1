using System.Diagnostics;

namespace Lifecycle.Bench;

internal static class Load
{
    /// <summary>Makes so many calls, a fixed number at a time, and returns how many finished in a second.</summary>
    public static async Task<double> RateAsync(int calls, int inFlight, Func<int, Task> call)
    {
        var (next, watch) = (-1, Stopwatch.StartNew());
        await Task.WhenAll(Enumerable.Range(0, inFlight).Select(_ => Task.Run(async () =>
        {
            while (Interlocked.Increment(ref next) is var number && number < calls)
            {
                await call(number);
            }
        })));
        return calls / watch.Elapsed.TotalSeconds;
    }

    public static double Median(IEnumerable<double> values) => values.Order().ToList() is var sorted ? sorted[sorted.Count / 2] : 0;
}
