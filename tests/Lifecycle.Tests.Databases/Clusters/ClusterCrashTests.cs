using System.Diagnostics;

namespace Lifecycle.Tests;

/// <summary>
/// Three silo processes under load, through every way of dying. It prints how long each recovery took, and asserts nothing
/// about that. LIFECYCLE_CRASH_STORE chooses one store, and LIFECYCLE_CRASH_ROUNDS repeats the strikes.
/// </summary>
[Collection(typeof(Alone))]
public sealed class ClusterCrashTests(ITestOutputHelper output)
{
    private static readonly string Chosen = Environment.GetEnvironmentVariable("LIFECYCLE_CRASH_STORE");

    // Most of a run is waiting for missed probes, so two clusters wait side by side.
    [Fact]
    public Task A_cluster_under_load_loses_nothing() => Chosen switch
    {
        null => Task.WhenAll(OnPostgresAsync(), OnAzuriteAsync()),
        "postgres" => OnPostgresAsync(),
        "azurite" => OnAzuriteAsync(),
        "pgbouncer" => BehindOnePoolerAsync(),
        var other => throw new InvalidOperationException(
            $"LIFECYCLE_CRASH_STORE is postgres, pgbouncer or azurite, not {other}."),
    };

    [Fact]
    public Task Two_clusters_behind_one_pooler_lose_nothing()
    {
        Assert.SkipWhen(Chosen is not null, "LIFECYCLE_CRASH_STORE has chosen the store.");
        return BehindOnePoolerAsync();
    }

    private static async Task RestartAsync(PostgresServer postgres)
    {
        await postgres.CrashAsync();
        await Task.Delay(2_000);
        await postgres.StartAsync();
    }

    private async Task OnPostgresAsync()
    {
        await using var postgres = new PostgresServer();
        var store = await postgres.NewStoreAsync();
        await RunAsync("PostgreSQL", store, TimeSpan.FromMilliseconds(30), () => RestartAsync(postgres));
    }

    // Both clusters use the same ids, so a statement that ran against the other's schema would break a journal.
    private async Task BehindOnePoolerAsync()
    {
        await using var postgres = new PostgresServer();
        string[] stores = [await postgres.NewStoreAsync(), await postgres.NewStoreAsync()];
        using var pooler = await PgBouncer.StartAsync(postgres);

        // A silo cannot start while the database is down, so it crashes only when both clusters have come to that.
        var crash = new Meeting(stores.Length, () => RestartAsync(postgres));
        await Task.WhenAll(stores.Select(async store =>
        {
            try
            {
                var name = $"PgBouncer, {PostgresServer.SchemaOf(store)}";
                var pause = TimeSpan.FromMilliseconds(100);
                await RunAsync(name, pooler.InFrontOf(store), pause, crash.ArriveAsync);
            }
            finally
            {
                crash.Leave();
            }
        }));
    }

    private async Task OnAzuriteAsync()
    {
        await using var azurite = await Azurite.StartAsync();
        await RunAsync("Azurite", $"azure:{azurite.ConnectionString}", TimeSpan.FromMilliseconds(400));
    }

    private async Task RunAsync(string storeName, string store, TimeSpan pause, Func<Task> restartStore = null)
    {
        await using var cluster = new SiloCluster(store);
        await cluster.AddAsync(3);
        await cluster.ConnectAsync();
        var load = new CheckedLoad(cluster, pause);
        try
        {
            for (var round = 0; round < int.Parse(Environment.GetEnvironmentVariable("LIFECYCLE_CRASH_ROUNDS") ?? "1", null); round++)
            {
                await StrikeAsync("SIGSTOP of one", () => FreezeAsync(cluster, cluster.Running[round % 3]));
                await StrikeAsync("SIGTERM of one", () => LeaveAsync(cluster.Running[round % 3]));
                if (restartStore is not null)
                {
                    await StrikeAsync("A crash of the store", restartStore);
                }

                await StrikeAsync("kill -9 of one", () => Task.Run(cluster.Running[round % 3].Kill));
                await StrikeAsync("kill -9 of all", async () =>
                {
                    await load.StrandCommandsAsync();
                    Array.ForEach(cluster.Running, silo => silo.Kill());
                    await cluster.AddAsync();
                });
            }

            // The last deadlines and commands must be found with no further event.
            await GrowAsync(2, answers: 5);
            await load.StopAsync();
            cluster.Running[0].Kill();
            await load.CheckAsync();
            output.WriteLine($"{storeName}: {load.Totals}");
        }
        catch (Exception error)
        {
            output.WriteLine($"{storeName} failed: {error}\n{cluster.Logs}");
            throw;
        }

        // The last two answers are to events that met the whole cluster.
        async Task GrowAsync(int silos, int answers)
        {
            await Task.WhenAll(cluster.AddAsync(silos - cluster.Running.Length), load.AnswersAsync(answers - 2));
            await load.AnswersAsync(3);
        }

        async Task StrikeAsync(string name, Func<Task> strike)
        {
            await GrowAsync(3, answers: 10);
            var watch = Stopwatch.StartNew();
            await strike();
            await load.AnswersAsync();
            output.WriteLine($"{storeName}, {name}: every lifecycle answered again after {watch.Elapsed.TotalSeconds:F1} s");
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
