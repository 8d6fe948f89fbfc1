using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

public class SleepTests
{
    [Fact]
    public async Task An_idle_lifecycle_sleeps_by_itself_and_wakes_as_it_was()
    {
        await using var rig = await new Rig { Options = options => options.SleepAfter = TimeSpan.FromSeconds(1) }.StartAsync();
        await rig["a"].SendAsync(new Bake(3_600_000));

        await Wait.UntilAsync(async () => await rig.ActiveLifecyclesAsync() == 0);

        Assert.Equal(Outcome.Rejected, (await rig["a"].SendAsync(new Bake(1))).Outcome);
    }

    [Fact]
    public async Task Waits_for_lifecycles_that_do_not_exist_leave_nothing_in_memory()
    {
        await using var rig = await new Rig().StartAsync();
        var patience = TimeSpan.FromMilliseconds(500);
        var waits = Enumerable.Range(0, 100).Select(n => rig.Ovens.WaitAsync($"{n}", Until.In("Baking"), patience));

        Assert.DoesNotContain(await Task.WhenAll(waits), result => result.Matched);

        await Wait.UntilAsync(async () => await rig.ActiveLifecyclesAsync() == 0);
    }

    [Fact]
    public async Task A_refused_act_on_a_lifecycle_that_does_not_exist_leaves_nothing_in_memory()
    {
        await using var rig = await new Rig().StartAsync();

        var result = await rig.Ovens.DiscardFailureAsync("nobody", 2);

        Assert.Equal(RefusalCodes.NotFound, result.Refusal.Code);
        await Wait.UntilAsync(async () => await rig.ActiveLifecyclesAsync() == 0);
    }
}
