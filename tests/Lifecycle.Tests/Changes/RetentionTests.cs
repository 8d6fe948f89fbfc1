using Lifecycle.Grains.Storage;
using Microsoft.Extensions.DependencyInjection;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>A remembered id keeps its own entry from retention, and no others.</summary>
public sealed class RetentionTests : IAsyncDisposable
{
    private static readonly EventOptions Mine = new() { Id = "mine" };

    private readonly Rig _rig = new() { Machines = l => l.AddMachine<Oven>("oven").WithRetention(entries: 10) };

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task A_lifecycle_that_only_ticks_is_cut_and_its_first_event_is_still_a_duplicate()
    {
        await TickAndCutAsync();

        Assert.InRange((await _rig.JournalAsync("a")).Count, 10, 150);
        Assert.True((await _rig["a"].SendAsync(new Tick(60_000), Mine)).Duplicate);
        Assert.Null((await _rig.Ovens.VerifyAsync(new Oven())).Mismatch);
    }

    [Fact]
    public async Task The_entry_is_deleted_once_its_id_is_a_day_old()
    {
        var incarnation = await TickAndCutAsync();

        await _rig.RestartAsync(TimeSpan.FromDays(1));

        await Wait.UntilAsync(async () => !await HasFirstSegmentAsync(incarnation));
        Assert.Empty((await _rig.RecordAsync("a")).Cut.Spared);
    }

    [Fact]
    public async Task An_erasure_deletes_the_entry_too()
    {
        var incarnation = await TickAndCutAsync();
        var firstCut = (await _rig.RecordAsync("a")).Cut.Segment;
        await TickAsync();
        await Wait.UntilAsync(async () => (await _rig.RecordAsync("a")).Cut.Segment > firstCut);
        Assert.True(await HasFirstSegmentAsync(incarnation));

        await _rig.Ovens.EraseAsync("a");

        Assert.False(await HasFirstSegmentAsync(incarnation));
    }

    [Fact]
    public async Task Entries_from_a_clock_that_was_far_ahead_hold_nothing_back()
    {
        var clock = new SteppedClock(_rig.Clock) { Error = TimeSpan.FromDays(999) };
        _rig.Options = options => options.Clock = clock;
        await _rig.StartAsync();
        await _rig["a"].SendBatchAsync(Enumerable.Repeat(new Stir(), 60));
        clock.Error = default;
        await _rig["a"].SendAsync(new Tick(60_000));

        await TickAsync();

        await Wait.UntilAsync(async () => (await _rig.RecordAsync("a")).Cut.Version > 200);
    }

    private async Task<Guid> TickAndCutAsync()
    {
        await _rig.StartAsync();
        await _rig["a"].SendAsync(new Tick(60_000), Mine);
        await TickAsync();
        await Wait.UntilAsync(async () => (await _rig.RecordAsync("a")).Cut.Version > 200);
        return (await _rig.RecordAsync("a")).Incarnation;
    }

    /// <summary>Lets five hours pass, half an hour at a time, and then has the sweep come.</summary>
    private async Task TickAsync()
    {
        for (var i = 0; i < 10; i++)
        {
            _rig.Clock.Advance(TimeSpan.FromMinutes(30));
            await _rig.Client.Cluster.Lifecycle("oven:a").Wake(0);
        }

        await _rig.RestartAsync(TimeSpan.FromMinutes(61));
    }

    private Task<bool> HasFirstSegmentAsync(Guid incarnation) =>
        _rig.Services.GetRequiredService<JournalStore>().HasAsync(incarnation, 0);
}
