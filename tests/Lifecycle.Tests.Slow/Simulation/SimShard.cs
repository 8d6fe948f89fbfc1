using Lifecycle.Grains.Waking;
using Lifecycle.Steps.Stepping;
using Lifecycle.Storage;

namespace Lifecycle.Tests.Simulation;

/// <summary>A model of <see cref="WakeShardGrain"/>'s two sweeps, at its periods and by its silo's clock.</summary>
internal sealed class SimShard(World world, SimCluster cluster, SimStore store)
{
    /// <summary>Keeps the shard on some silo, as its reminder does.</summary>
    public async Task KeepAliveAsync()
    {
        while (true)
        {
            var silo = cluster.AnySilo();
            var sweptTo = silo.Now;
            Repeat(silo, 500, async () =>
            {
                var until = silo.Now + WakeRules.Lookahead;
                await SweepAsync(sweptTo, until);
                sweptTo = until;
            });
            Repeat(silo, 1_000, () => SweepAsync(-1, Math.Min(silo.Now - (WakeRules.Lookahead / 4), sweptTo)));
            while (silo.Process.IsAlive)
            {
                await world.Delay(world.Between(1_000, 10_000));
            }
        }
    }

    /// <summary>A model of the sweep that follows a step back of the clock, which wakes those that are ahead.</summary>
    public async Task SweepForAheadAsync(Setup setup, Ledger ledger, Clocks clocks)
    {
        while (true)
        {
            await world.Delay(2_000);
            foreach (var key in setup.Keys)
            {
                if (ledger[key].Stored is { IsAhead: false } record && ClockRules.IsAhead(record.Clock, clocks.Shared))
                {
                    await WakeAsync(new(key, record.WakeAt));
                }
            }
        }
    }

    private void Repeat(SimSilo silo, int period, Func<Task> sweep) => silo.Process.Spawn(async () =>
    {
        while (true)
        {
            await sweep();
            await world.Delay(period);
        }
    });

    private async Task SweepAsync(long from, long until)
    {
        if (store.Due(from, until) is [_, ..] page)
        {
            await Task.WhenAny(Task.WhenAll(Array.ConvertAll(page, WakeAsync)), world.Delay(2_000));
        }
    }

    private Task WakeAsync(DueLifecycle due) => cluster.CallAsync(due.Key, async activation =>
    {
        await activation.Grain.Wake(due.WakeAt);
        return due.Key;
    });
}
