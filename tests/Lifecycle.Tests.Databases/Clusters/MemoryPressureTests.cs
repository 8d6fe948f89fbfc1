namespace Lifecycle.Tests;

public sealed class MemoryPressureTests(PostgresServer postgres) : IClassFixture<PostgresServer>
{
    [Fact]
    public async Task A_silo_with_less_memory_than_its_lifecycles_need_puts_some_to_sleep_and_answers_all()
    {
        await using var cluster = new SiloCluster(await postgres.NewStoreAsync()) { Environment = { ["DOTNET_GCHeapHardLimit"] = $"0x{160 << 20:X}" } };
        await cluster.AddAsync();
        await cluster.ConnectAsync();
        var data = JsonData.Parse($"\"{new string('x', 60_000)}\"");

        // Each keeps its last entry in memory, and all of them together come to half as much again as the limit.
        await Parallel.ForAsync(0, 4_200, new ParallelOptions { MaxDegreeOfParallelism = 4 }, async (id, token) =>
            Assert.Equal(Outcome.Ignored, (await cluster.Fleet.SendAsync(new LifecycleEvent($"{id}", "noise") { Data = data }, token)).Outcome));

        Assert.Equal(4_200, (await cluster.Fleet.CountAsync()).Total);
        Assert.DoesNotContain("OutOfMemory", Assert.Single(cluster.Running).Output);
    }
}
