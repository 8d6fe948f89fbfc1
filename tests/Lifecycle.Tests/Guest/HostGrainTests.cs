using System.Reflection;
using Lifecycle.Interfaces.Grains;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Statistics;

namespace Lifecycle.Tests;

/// <summary>A host's own grains, running beside lifecycles.</summary>
public sealed class HostGrainTests : IAsyncDisposable
{
    private static readonly TimeSpan Often = TimeSpan.FromMilliseconds(100);

    private readonly Rig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task The_wake_up_shards_keep_to_the_hosts_shortest_reminder_period()
    {
        var shortest = TimeSpan.FromMinutes(3);
        _rig.Silo = silo => silo.Configure<ReminderOptions>(options => options.MinimumReminderPeriod = shortest);
        await _rig.StartAsync();

        await _rig.Services.GetRequiredService<IGrainFactory>().GetGrain<IWakeShardGrain>(0).Start();

        var rows = await _rig.Services.GetRequiredService<IReminderTable>().ReadRows(0, 0);
        Assert.Equal([shortest], rows.Reminders.Select(row => row.Period).Distinct());
    }

    [Fact]
    public async Task When_memory_runs_short_lifecycles_sleep_and_the_hosts_grains_stay()
    {
        var memory = new FakeMemory();
        _rig.Silo = silo => silo.Services.AddSingleton<IEnvironmentStatisticsProvider>(memory);
        await _rig.StartAsync();
        var factory = _rig.Services.GetRequiredService<IGrainFactory>();
        var grains = Enumerable.Range(0, 20).Select(n => factory.GetGrain<IHostGrain>($"{n}")).ToList();
        var activations = await Task.WhenAll(grains.Select(grain => grain.Activation()));
        await _rig.Ovens.SendBatchAsync([.. Enumerable.Range(0, 20).Select(n => new LifecycleEvent($"{n}", "Stir"))]);

        memory.UsedPercent = 99;
        await Wait.UntilAsync(async () =>
        {
            // Nothing is shed until a full collection has shown that the memory is really in use.
            GC.Collect();
            await Task.Delay(Often);
            return await _rig.ActiveLifecyclesAsync() == 0;
        });
        memory.UsedPercent = 0;

        Assert.Equal(activations, await Task.WhenAll(grains.Select(grain => grain.Activation())));
    }

    private sealed class FakeMemory : IEnvironmentStatisticsProvider
    {
        public int UsedPercent { get; set; }

        public EnvironmentStatistics GetEnvironmentStatistics()
        {
            // Orleans keeps the constructor to itself.
            var (used, free) = ((long)UsedPercent, 100L - UsedPercent);
            const BindingFlags Hidden = BindingFlags.Instance | BindingFlags.NonPublic;
            return (EnvironmentStatistics)Activator.CreateInstance(
                typeof(EnvironmentStatistics), Hidden, null, [0f, 0f, used, used, free, free, 100L], null);
        }
    }
}
