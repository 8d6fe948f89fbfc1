using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>What was meant for a lifecycle that has since been erased does not start it again.</summary>
public sealed class ErasedMeanwhileTests
{
    [Theory]
    [InlineData(null)]
    [InlineData("Baking")]
    public async Task A_broadcast_passes_over_a_lifecycle_that_was_erased_after_it_was_listed(string state)
    {
        await using var rig = new Rig();
        var erasesAfterList = false;
        rig.Silo = silo => silo.AddOutgoingGrainCallFilter(async call =>
        {
            await call.Invoke();
            if (erasesAfterList && call.MethodName == "List")
            {
                erasesAfterList = false;
                await rig.Ovens.EraseAsync("erased");
            }
        });
        await rig.StartAsync();
        await rig["erased"].SendAsync(new Bake(60_000));
        await rig["kept"].SendAsync(new Bake(60_000));
        erasesAfterList = true;

        var progress = await rig.Ovens.BroadcastAsync(new("b", "Stir") { State = state });

        Assert.Null(await rig.Ovens.ReadAsync("erased"));
        Assert.Equal(1, progress.Sent);
        Assert.Equal(1, progress.Skipped);
    }

    [Fact]
    public async Task The_retry_of_a_failure_does_not_start_an_erased_lifecycle()
    {
        await using var rig = await new Rig().StartAsync();
        var failed = await rig["a"].SendAsync(new Bake(-1));
        await rig.Ovens.EraseAsync("a");

        var result = await rig.Client.Sender.SendAsync(
            "oven", new("a", "Stir"), new([]) { Retries = failed.Version }, default);

        Assert.Equal(RefusalCodes.NotFound, result.Refusal.Code);
        Assert.Null(await rig.Ovens.ReadAsync("a"));
    }
}
