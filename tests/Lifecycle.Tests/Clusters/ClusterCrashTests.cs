using System.Diagnostics;

namespace Lifecycle.Tests;

/// <summary>Tests with several silo processes run alone, since a silo that is starved of the processor is voted out.</summary>
[CollectionDefinition(DisableParallelization = true)]
public sealed class Alone;

/// <summary>
/// Three silo processes under load, through every way of dying. It prints how long each recovery took, and asserts nothing
/// about that. LIFECYCLE_CRASH_ROUNDS repeats it.
/// </summary>
[Collection(typeof(Alone))]
public sealed class ClusterCrashTests(ITestOutputHelper output)
{
    [Fact]
    public async Task A_cluster_on_postgres_loses_nothing()
    {
        await using var postgres = new PostgresServer();
        await RunAsync(await postgres.NewStoreAsync(), TimeSpan.FromMilliseconds(30), async () =>
        {
            await postgres.CrashAsync();
            await Task.Delay(2_000);
            await postgres.StartAsync();
        });
    }

    [Fact]
    public async Task A_cluster_on_azurite_loses_nothing()
    {
        await using var azurite = await Azurite.StartAsync();
        await RunAsync($"azure:{azurite.ConnectionString}", TimeSpan.FromMilliseconds(400));
    }

    private async Task RunAsync(string store, TimeSpan pause, Func<Task> restartStore = null)
    {
        await using var cluster = new SiloCluster(store);
        await cluster.AddAsync(3);
        await cluster.ConnectAsync();
        var load = new CheckedLoad(cluster, pause);
        try
        {
            for (var round = 0; round < int.Parse(Environment.GetEnvironmentVariable("LIFECYCLE_CRASH_ROUNDS") ?? "1", null); round++)
            {
                await StrikeAsync("kill -9 of one", () => Task.Run(cluster.Running[round % 3].Kill));
                await StrikeAsync("SIGSTOP of one", () => FreezeAsync(cluster, cluster.Running[round % 3]));
                await StrikeAsync("SIGTERM of one", () => LeaveAsync(cluster.Running[round % 3]));
                await (restartStore is null ? Task.CompletedTask : StrikeAsync("A crash of the store", restartStore));
                await StrikeAsync("kill -9 of all", () =>
                {
                    Array.ForEach(cluster.Running, silo => silo.Kill());
                    return cluster.AddAsync();
                });
            }

            // The last deadlines and commands must be found with no further event.
            await cluster.AddAsync();
            await load.AnswersAsync(5);
            await load.StopAsync();
            cluster.Running[0].Kill();
            await load.CheckAsync();
            output.WriteLine(load.Totals);
        }
        catch
        {
            output.WriteLine(cluster.Logs);
            throw;
        }

        async Task StrikeAsync(string name, Func<Task> strike)
        {
            await cluster.AddAsync(3 - cluster.Running.Length);
            await load.AnswersAsync(10);
            var watch = Stopwatch.StartNew();
            await strike();
            await load.AnswersAsync();
            output.WriteLine($"{name}: every lifecycle answered again after {watch.Elapsed.TotalSeconds:F1} s");
        }
    }

    private static async Task LeaveAsync(Child silo)
    {
        silo.Signal("TERM");
        (await silo.ExitAsync()).Succeeded();
    }

    private static async Task FreezeAsync(SiloCluster cluster, Child silo)
    {
        silo.Signal("STOP");
        await Wait.UntilAsync(async () => !await cluster.IsMemberAsync(silo));

        // Its lifecycles start elsewhere meanwhile, so that it wakes with stale twins of them.
        await Task.Delay(2_000);
        silo.Signal("CONT");
        Assert.NotEqual(0, (await silo.ExitAsync()).Code);
    }
}
