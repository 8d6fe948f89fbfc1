using Lifecycle.Silo;
using Microsoft.Extensions.DependencyInjection;

namespace Lifecycle.Bench;

/// <summary>How long after its due time a deadline fires, by the journal, with 2,000 falling due each second.</summary>
internal static class Lateness
{
    private const int PerSecond = 2_000;
    private const int Lifecycles = 15 * PerSecond;

    public static async Task RunAsync()
    {
        using var postgres = new OwnPostgres();
        using var scratch = new Scratch();
        foreach (var (name, store) in new[] { ("SQLite", scratch.Store), ("PostgreSQL", postgres.Url) })
        {
            await using var silo = await BenchSilo.StartAsync((l, _) => l.UseStore(store).AddMachine<Alarm>("warming").AddMachine<Alarm>("active").AddMachine<Alarm>("asleep"));
            foreach (var machine in (string[])["warming", "active", "asleep"])
            {
                var late = await MeasureAsync(silo, machine, machine == "warming" ? Lifecycles / 3 : Lifecycles);
                Console.Write(machine == "warming" ? "" : $"{name,-11} {machine,-7} p50 {late[late.Count / 2]:N1} ms, p99 {late[(int)(late.Count * 0.99)]:N1} ms, most {late[^1]:N1} ms\n");
            }
        }
    }

    private static async Task<List<double>> MeasureAsync(BenchSilo silo, string machine, int lifecycles)
    {
        var (fleet, first) = (silo.Client.Fleet(machine), DateTimeOffset.UtcNow.AddSeconds(12));
        await Load.RateAsync(lifecycles, Workload.InFlight, number =>
            silo.Client.Get<Alarm>(machine, $"{number}").SendAsync((long)(first.AddSeconds((double)number / PerSecond) - DateTimeOffset.UtcNow).TotalMilliseconds));
        await (machine == "active" ? Task.CompletedTask : silo.Services.GetRequiredService<IGrainFactory>().GetGrain<IManagementGrain>(0).ForceActivationCollection(TimeSpan.Zero));
        await Task.Delay(first.AddSeconds(lifecycles / PerSecond) - DateTimeOffset.UtcNow);
        while ((await fleet.CountAsync()).States.GetValueOrDefault("True") < lifecycles)
        {
            await Task.Delay(200);
        }

        return await fleet.ExportAsync().Where(entry => entry.FiredAt is not null).Select(entry => (entry.FiredAt!.Value - entry.Time).TotalMilliseconds).Order().ToListAsync();
    }

    /// <summary>An event is the milliseconds until it rings, or zero when it does.</summary>
    private sealed class Alarm : Machine<bool, long, string>
    {
        public override bool InitialMode => false;

        public override Decision<bool, long, string> Decide(bool mode, long e) => e == 0 ? TransitionTo(true) : Stay().After(TimeSpan.FromMilliseconds(e), 0);
    }
}
