using Lifecycle.Silo;

namespace Lifecycle.Bench;

/// <summary>Lifecycle on default settings, called from the silo's own process.</summary>
internal static class OurContender
{
    public static async Task<Figures> RunAsync(string store)
    {
        await using var silo = await BenchSilo.StartAsync((l, _) => l.UseStore(store).AddMachine<Switch>("switch"));
        return await Workload.RunAsync(number => Switch.SendAsync(silo.Client, number), number => Switch.AgeAsync(silo.Client, number));
    }
}
