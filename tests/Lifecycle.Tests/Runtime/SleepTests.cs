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
}
