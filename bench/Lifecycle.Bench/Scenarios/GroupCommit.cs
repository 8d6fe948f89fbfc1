namespace Lifecycle.Bench;

/// <summary>The embedded store as it is, against the same store with one write to a commit. Both sync every commit.</summary>
internal static class GroupCommit
{
    private const int Lifecycles = 10_000;
    private const int InFlight = 256;
    private const int Rounds = 5;

    public static async Task RunAsync()
    {
        var grouped = await MeasureAsync((l, folder) => l.UseSqlite(folder).AddMachine<Switch>("switch"), eventsPerRound: 150_000);
        var alone = await MeasureAsync((l, folder) => l.UseSqlite(folder, maxWritesPerCommit: 1).AddMachine<Switch>("switch"), eventsPerRound: 15_000);
        Console.WriteLine($"{Lifecycles:N0} lifecycles, {InFlight} events in flight, median of {Rounds} rounds");
        Console.WriteLine($"group commit       {grouped,9:N0} events/s");
        Console.WriteLine($"each write alone   {alone,9:N0} events/s");
        Console.WriteLine($"ratio              {grouped / alone,9:N1}");
    }

    private static async Task<double> MeasureAsync(Action<LifecyclesBuilder, string> configure, int eventsPerRound)
    {
        await using var silo = await BenchSilo.StartAsync(configure);
        var switches = Enumerable.Range(0, Lifecycles).Select(i => silo.Client.Get<Switch>($"device-{i}")).ToArray();

        // The warm-up fills each lifecycle's remembered ids, and takes its journal past the first segments.
        await Load.RateAsync(Lifecycles, InFlight, i => switches[i].SendBatchAsync(Enumerable.Repeat(Switch.Reading, 64)));
        List<double> rates = [];
        for (var round = 0; round <= Rounds; round++)
        {
            rates.Add(await Load.RateAsync(eventsPerRound, InFlight, async number =>
            {
                var result = await switches[Random.Shared.Next(Lifecycles)].SendAsync(Switch.Reading);
                _ = result.Outcome == Outcome.Transitioned ? result : throw new InvalidOperationException($"{result}");
            }));
        }

        return Load.Median(rates.Skip(1));
    }
}
