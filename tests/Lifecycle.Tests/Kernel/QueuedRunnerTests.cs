using System.Threading.Channels;

namespace Lifecycle.Tests;

public class QueuedRunnerTests
{
    [Fact]
    public async Task A_deadline_fires_unprompted()
    {
        var clock = new ManualClock();
        await using var pump = new Pump().Run(clock: clock).WithQueue();
        await pump.SendAsync(PumpEvent.Start);

        clock.Advance(Pump.Silence);

        await Wait.UntilAsync(() => pump.Mode == PumpMode.Safe);
    }

    [Fact]
    public async Task A_full_queue_refuses_a_post_and_is_drained_on_disposal()
    {
        using var gate = new ManualResetEventSlim();
        var (runner, entered) = (new Pump().Run(keepJournal: true), new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
        runner.Stepped += (_, _) => _ = entered.TrySetResult() && gate.Wait(Wait.Limit);
        var pump = runner.WithQueue(capacity: 2);
        var first = pump.SendAsync(PumpEvent.Start);
        await entered.Task;

        bool[] posted = [pump.TryPost(PumpEvent.Heartbeat), pump.TryPost(PumpEvent.Stop), pump.TryPost(PumpEvent.Reset)];
        gate.Set();
        await pump.DisposeAsync();

        Assert.Equal([true, true, false], posted);
        Assert.Equal(Outcome.Transitioned, (await first).Outcome);
        Assert.Equal(PumpMode.Safe, pump.Mode);
        Assert.Equal(3, runner.Journal.Count);
    }

    [Fact]
    public async Task A_fault_reaches_its_sender_or_the_handler_and_is_never_lost()
    {
        List<Exception> faults = [];
        var (watched, unwatched) = (new Oven().Run().WithQueue(), new Oven().Run().WithQueue());
        watched.Faulted += faults.Add;

        await Assert.ThrowsAsync<InvalidOperationException>(() => watched.SendAsync(new OvenEvent.Explode()));
        watched.TryPost(new OvenEvent.Explode());
        await watched.DisposeAsync();
        unwatched.TryPost(new OvenEvent.Explode());

        Assert.Single(faults);
        await Assert.ThrowsAsync<ChannelClosedException>(() => unwatched.SendAsync(new OvenEvent.Stir()));
        await Assert.ThrowsAsync<InvalidOperationException>(async () => await unwatched.DisposeAsync());
    }
}
