using Lifecycle;
using Lifecycle.Charts;

namespace Examples;

/// <summary>A circuit breaker as a chart with a typed context: three failures in a row open it, for longer each time.</summary>
internal static class CircuitBreaker
{
    private static readonly Chart<Tally> Breaker = Chart.Build("breaker", new Tally(Failures: 0, Trips: 0), chart => chart
        .State("closed", closed => closed
            .Entry(a => a.Assign((_, _) => new(0, 0)))
            .On("success", r => r.Assign((tally, _) => tally with { Failures = 0 }))
            .On("failure", r => r.Assign((tally, _) => tally with { Failures = tally.Failures + 1 }))
            .Always(r => r.If("three in a row", (tally, _) => tally.Failures >= 3).To("open")))
        .State("open", open => open
            .Entry(a => a.Assign((tally, _) => tally with { Trips = tally.Trips + 1 }).Emit("refuseCalls"))
            .After("cool-down", tally => TimeSpan.FromSeconds(10 * tally.Trips), r => r.To("halfOpen")))
        .State("halfOpen", half => half
            .Entry(a => a.Emit("allowOneCall"))
            .On("success", r => r.To("closed").Emit("allowCalls"))
            .On("failure", "open")));

    public static void Run()
    {
        var clock = new ManualClock();
        var breaker = Breaker.Run(clock: clock);
        foreach (var (wait, e) in new[] { (0, "failure"), (0, "failure"), (0, "failure"), (10, "failure"), (10, "success"), (10, "success") })
        {
            clock.Advance(TimeSpan.FromSeconds(wait));
            Console.WriteLine($"{e}: {breaker.Send(e).To.States[0]}");
        }
    }

    private sealed record Tally(int Failures, int Trips);
}
