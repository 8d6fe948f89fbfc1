using Lifecycle;

namespace Examples;

/// <summary>Several threads feed one lifecycle through a bounded queue. The machine and its observers need no lock.</summary>
internal static class Threads
{
    public static async Task RunAsync()
    {
        var (runner, heartbeats) = (new Pump().Run(), 0);
        runner.Stepped += (e, _) => heartbeats += e == Event.Heartbeat ? 1 : 0;
        await using var pump = runner.WithQueue(capacity: 16);

        await pump.SendAsync(Event.Start);
        await Parallel.ForAsync(0, 1_000, async (_, cancellationToken) => await pump.SendAsync(Event.Heartbeat, cancellationToken));

        Console.WriteLine($"{pump.Mode} after {heartbeats} heartbeats.");
    }
}
