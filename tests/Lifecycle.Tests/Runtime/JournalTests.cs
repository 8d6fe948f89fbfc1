using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>Promises 7 and 8: a journal replays, and its length costs an event nothing.</summary>
public class JournalTests
{
    [Fact]
    public async Task A_replay_gives_the_recorded_decisions_or_names_the_first_that_differs()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Pump>("pump") }.StartAsync();
        var (pump, fleet) = (rig.Client.Get<Pump>("p"), rig.Client.Fleet("pump"));
        await pump.SendBatchAsync([PumpEvent.Start, PumpEvent.Heartbeat]);
        await pump.SendAsync(PumpEvent.Service, new() { Sequence = 2 });
        await pump.SendAsync(PumpEvent.Stop, new() { Sequence = 1 });
        await pump.SendAsync(PumpEvent.Stop);

        var same = await fleet.VerifyAsync(new Pump());
        Assert.Equal(1, same.Lifecycles);
        Assert.Equal(6, same.Entries);
        Assert.Null(same.Mismatch);
        var denied = (await fleet.VerifyAsync(new Pump(), Policy<PumpMode>.DenyAll)).Mismatch;
        Assert.Equal(2, denied.Step);
        Assert.Equal(MismatchKind.Outcome, denied.Kind);
        Assert.Equal(new(6, MismatchKind.Mode, "[Safe]", "[Ready]"), await FirstAsync(PumpEvent.Stop, _ => ChangedPump.To(PumpMode.Ready)));
        Assert.Equal(new(6, MismatchKind.Commands, "[Halt]", "[Halt, Log]"), await FirstAsync(PumpEvent.Stop, d => d.Emit(PumpCommand.Log)));
        var late = await FirstAsync(PumpEvent.Heartbeat, d => d.After(TimeSpan.FromDays(2), PumpEvent.Fault));
        Assert.Equal(3, late.Step);
        Assert.Equal(MismatchKind.Deadlines, late.Kind);

        async Task<ReplayMismatch> FirstAsync(PumpEvent e, Func<Decision<PumpMode, PumpEvent, PumpCommand>, Decision<PumpMode, PumpEvent, PumpCommand>> change) =>
            (await fleet.VerifyAsync(new ChangedPump(e, change))).Mismatch;
    }

    [Fact]
    public async Task A_replay_sees_a_difference_in_a_modes_data()
    {
        await using var rig = await new Rig().StartAsync();
        await rig["a"].SendBatchAsync([new Bake(1_000), new Stir()]);

        var mismatch = (await rig.Ovens.VerifyAsync(new LazyOven())).Mismatch;

        Assert.Equal(new(3, MismatchKind.Mode, """Baking {"stirs":1}""", """Baking {"stirs":0}"""), mismatch);
    }

    [Fact]
    public async Task An_old_lifecycle_costs_one_read_and_a_small_write_like_a_new_one()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("oven") }.StartAsync();
        await rig["old"].SendBatchAsync([new Bake(60_000), .. Enumerable.Repeat(new Extend(60_000), 20_000)]);
        await rig["old"].SendAsync(new Stir());
        await rig.RestartAsync();
        Assert.Equal(0, await rig.ActiveLifecyclesAsync());

        await rig["old"].SendAsync(new Stir(), new() { Id = "one-more" });

        Assert.Equal(1, rig.Storage.Reads);
        Assert.Equal(1, rig.Storage.Writes);
        Assert.InRange(rig.Storage.LargestRecord, 1, 2_000);
    }

    [Fact]
    public async Task A_journal_is_paged_from_any_version_in_a_few_reads()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("oven") }.StartAsync();
        for (var i = 2; i <= 1_500; i++)
        {
            await rig["a"].SendAsync(new Say(new('x', i < 100 ? 1_000 : 1)), new() { Id = $"{i}" });
        }

        foreach (var after in new[] { 1, 50, 99, 700, 1_480, 1_499 })
        {
            var reads = rig.Storage.Reads;
            var page = await rig["a"].JournalAsync($"{after}", limit: 7);

            Assert.Equal(Enumerable.Range(after + 1, Math.Min(7, 1_500 - after)).Select(v => ((long)v, $"{v}")), page.Items.Select(e => (e.Version, e.Event.Id)));
            Assert.Equal(after + 7 < 1_500 ? $"{after + 7}" : null, page.Next);
            Assert.InRange(rig.Storage.Reads - reads, 1, 25);
        }

        var pastTheEnd = await rig["a"].JournalAsync($"{long.MaxValue}");
        Assert.Empty(pastTheEnd.Items);
        Assert.Null(pastTheEnd.Next);
    }

    private sealed class LazyOven : Oven
    {
        public override Decision<OvenMode, OvenEvent, OvenCommand> Decide(OvenMode mode, OvenEvent e) => e is Stir ? Stay() : base.Decide(mode, e);
    }
}
