using System.Collections.Concurrent;
using System.Diagnostics;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Silo;
using Lifecycle.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace Lifecycle.Tests;

/// <summary>A silo process is killed. Its successor runs in this process, two hours later, where every call to a lifecycle is seen.</summary>
public sealed class OutageTests
{
    private const int WakesPerSecondPerShard = 2;

    [Theory, InlineData("sqlite"), InlineData("postgres"), InlineData("azurite")]
    public async Task After_a_kill_only_lifecycles_with_due_work_wake_and_at_a_bounded_rate(string kind)
    {
        using var folder = new TempFolder();
        await using var postgres = new PostgresServer();
        await using var azurite = kind == "azurite" ? await Azurite.StartAsync() : null;
        var store = kind switch { "postgres" => await postgres.NewStoreAsync(), "azurite" => $"azure:{azurite.ConnectionString}", _ => folder["store"] };

        // The rate is kept by each shard, so the due ones share one.
        var due = Enumerable.Range(0, 1_000).Select(id => $"due{id}").Where(id => LifecycleKey.PartitionOf($"oven:{id}", ILifecycleIndex.Shards) == 3).Take(6).ToArray();
        var port = await FillAndKillAsync(store, [
            .. due.Select(id => Event(id, new OvenEvent.Bake(3_600_000))),
            .. Enumerable.Range(0, 20).SelectMany(id => (LifecycleEvent[])[Event($"later{id}", new OvenEvent.Bake(86_400_000)), Event($"idle{id}", new OvenEvent.Stir())]),
        ]);

        var (calls, connector) = (new ConcurrentQueue<(string Subject, long At)>(), new Recorder());
        using var successor = Build(store, port, calls, connector);
        await successor.StartAsync();
        var ovens = successor.Services.GetRequiredService<LifecycleClient>().Fleet("oven");
        await Wait.UntilAsync(() => connector.Delivered.DistinctBy(delivery => delivery.Subject).Count() == due.Length);
        await Wait.UntilAsync(async () => (await ovens.CountAsync()).States["Baking"] == 20);
        await successor.StopAsync();

        Assert.Equal(due.Order(), calls.Select(call => call.Subject).Distinct().Order());
        Assert.All(connector.Delivered, delivery => Assert.Equal("Ring", delivery.Name));

        // The first wake may come late in its slot, so n wakes span n - 2 whole slots. A timer may be some milliseconds early.
        var slots = Stopwatch.GetElapsedTime(calls.First().At, calls.Last().At).TotalSeconds * WakesPerSecondPerShard;
        Assert.True(slots > calls.Count - 2.2, $"{calls.Count} wakes came in the time that is allowed for {slots:F1}.");
    }

    private static LifecycleEvent Event(string subject, OvenEvent e) => Bench.Event(e) with { Subject = subject };

    /// <summary>Returns the silo's port. A successor on the same one need not wait to vote it out.</summary>
    private static async Task<int> FillAndKillAsync(string store, LifecycleEvent[] events)
    {
        await using var cluster = new SiloCluster(store);
        await cluster.AddAsync();
        await cluster.ConnectAsync();
        Assert.All(await cluster.Fleet.SendBatchAsync(events), result => Assert.Null(result.Refusal));

        // A command whose delivery is not yet recorded would be due work, and on Azure so would a wake row that is not yet removed.
        using var reader = Build(store, Child.FreePort(), [], new(), SiloRole.Read);
        var index = reader.Services.GetRequiredService<ILifecycleIndex>();
        await Wait.UntilAsync(async () =>
        {
            await cluster.Management.ForceActivationCollection(TimeSpan.Zero);
            var soon = await Task.WhenAll(Enumerable.Range(0, ILifecycleIndex.Shards).Select(shard => index.DueAsync(shard, -1, DateTime.UtcNow.AddMinutes(30).Ticks, null, 1)));
            return soon.All(page => page.Items.Count == 0) && (await cluster.Management.GetActiveGrains(LifecycleGrainType.Type)).Count == 0;
        });

        var silo = Assert.Single(cluster.Running);
        silo.Kill();
        return cluster.PortOf(silo);
    }

    private static IHost Build(string store, int port, ConcurrentQueue<(string, long)> calls, Recorder connector, SiloRole role = SiloRole.Live)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo => silo
            .Configure<EndpointOptions>(endpoint => (endpoint.SiloPort, endpoint.GatewayPort) = (port, 0))
            .AddOutgoingGrainCallFilter(call =>
            {
                if (call.TargetId.Type == LifecycleGrainType.Type)
                {
                    calls.Enqueue((LifecycleKey.Parse(call.TargetId.Key.ToString()).Subject, Stopwatch.GetTimestamp()));
                }

                return call.Invoke();
            })
            .AddLifecycles(lifecycles => lifecycles.UseStore(store)
                .Configure(options => (options.Role, options.Clock, options.MaxWakesPerSecond) = (role, new ManualClock(DateTimeOffset.UtcNow.AddHours(2)), WakesPerSecondPerShard * ILifecycleIndex.Shards))
                .AddMachine<Oven>("oven").WithConnector(connector)));
        return builder.Build();
    }
}
