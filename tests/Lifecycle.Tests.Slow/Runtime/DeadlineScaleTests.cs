using System.Diagnostics.Metrics;
using Lifecycle.Client;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>Promise 6 in very large numbers.</summary>
public class DeadlineScaleTests
{
    [Fact]
    public async Task Very_many_heartbeats_keep_one_deadline_in_a_record_of_flat_size_and_it_fires_once()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("oven") }.StartAsync();
        await rig["a"].SendAsync(new Bake(60_000));
        var thousands = 100;
        for (var i = 0; i < thousands; i++)
        {
            rig.Clock.Advance(TimeSpan.FromSeconds(59));
            await rig["a"].SendBatchAsync(Enumerable.Repeat(new Extend(60_000), 1_000));
        }

        Assert.Single((await rig["a"].ReadAsync()).Deadlines);
        Assert.InRange(rig.Storage.LargestRecord, 1, 8_000);
        rig.Clock.Advance(TimeSpan.FromSeconds(60));
        Assert.Equal((thousands * 1_000) + 3, (await rig["a"].WaitAsync(Until.In("Idle"), Wait.Limit)).Version);
    }

    [Fact]
    public async Task Very_many_deadlines_in_one_second_wake_a_few_at_a_time_while_events_are_served_and_show_their_lag()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("herd"), Options = o => o.Role = SiloRole.Import }.StartAsync();
        var size = 100_000;
        var (herd, start) = (Enumerable.Range(0, size), rig.Clock.GetUtcNow());
        await rig.Client.Fleet("herd").ImportAsync(herd.Select(i => Bench.Event(new Bake(60_000 + (i % 1_000))) with { Subject = $"{i:D6}", Time = start }).ToAsyncEnumerable(), start);
        rig.Options = _ => { };
        await rig.RestartAsync();
        var (lags, mostActive, served) = (0, 0, 0);
        using var listener = new MeterListener();
        listener.SetMeasurementEventCallback<double>((_, lag, tags, _) => Interlocked.Add(ref lags, lag is > 0 and <= 1 && tags[0].Value is "herd" ? 1 : 0));
        listener.EnableMeasurementEvents(Telemetry.DeadlineLag);

        rig.Clock.Advance(TimeSpan.FromSeconds(61));
        while (Volatile.Read(ref lags) < size && served < 3_000)
        {
            served += (await rig.Client.Fleet("herd").SendAsync(new LifecycleEvent("live", "Stir"))).Refusal is null ? 1 : throw new InvalidOperationException("Refused.");
            mostActive = Math.Max(mostActive, await rig.ActiveLifecyclesAsync());
            await Task.Delay(50);
        }

        Assert.Equal(size, lags);
        Assert.InRange(served, 2, 3_000);
        Assert.InRange(mostActive, 1, 10_000);
    }
}
