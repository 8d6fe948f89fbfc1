using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using static Lifecycle.Tests.Repeats;

namespace Lifecycle.Tests;

/// <summary>Promise 3 for batches: whatever part of one is sent again, and however, takes effect once.</summary>
public class RepeatedBatchTests
{
    private static readonly TimeSpan OverADay = TimeSpan.FromHours(25);

    [Theory]
    [InlineData(200)]
    [InlineData(LargestBatch)]
    public async Task A_batch_sent_again_after_a_restart_gets_its_first_answers(int count)
    {
        await using var rig = await new Rig().StartAsync();
        var batch = Batch(count);
        batch[count / 2] = new("a", "Bake", JsonData.From(new { milliseconds = 60_000 })) { Id = "bake" };
        var first = await rig.Ovens.SendBatchAsync(batch);
        await rig.RestartAsync();

        AssertRepeat(first, await rig.Ovens.SendBatchAsync(batch));
    }

    [Fact]
    public async Task The_largest_batch_outlasts_another_as_large_and_events_of_every_kind()
    {
        await using var rig = await new Rig().StartAsync();
        var first = await rig.Ovens.SendBatchAsync(Batch(LargestBatch));
        await rig.Ovens.SendBatchAsync(Batch(LargestBatch, "other"));
        await rig.Ovens.SendBatchAsync(Batch(500, "small"));
        await rig.Ovens.SendBatchAsync(WithoutIds(500));
        await rig.Ovens.SendEachAsync(Batch(70, "single"));

        AssertRepeat(first, await rig.Ovens.SendBatchAsync(Batch(LargestBatch)));
    }

    [Fact]
    public async Task A_batch_pushes_out_no_id_that_was_sent_alone()
    {
        await using var rig = await new Rig().StartAsync();
        var first = await rig.Ovens.SendAsync(Stir("alone"));
        await rig.Ovens.SendBatchAsync(Batch(200));

        AssertRepeat([first], [await rig.Ovens.SendAsync(Stir("alone"))]);
    }

    [Fact]
    public async Task Any_part_of_a_batch_in_any_order_is_a_duplicate()
    {
        await using var rig = await new Rig().StartAsync();
        var batch = Batch(500);
        var first = await rig.Ovens.SendBatchAsync(batch);
        await rig.RestartAsync();

        AssertRepeat(first, [await rig.Ovens.SendAsync(batch[250])]);
        AssertRepeat(first, await rig.Ovens.SendBatchAsync(batch[100..300]));
        new Random(1).Shuffle(batch);
        foreach (var part in batch.Chunk(170))
        {
            AssertRepeat(first, await rig.Ovens.SendBatchAsync(part));
        }
    }

    [Fact]
    public async Task A_batch_that_was_cut_off_is_completed_by_sending_it_again()
    {
        await using var rig = await new Rig { RetryFor = TimeSpan.FromMilliseconds(1) }.StartAsync();
        var commits = 0;
        rig.Storage.BeforeWrite = (kind, _) =>
            kind == StoredBlob.Record && ++commits > 4 ? throw new IOException("It is down.") : Task.CompletedTask;
        var first = await rig.Ovens.SendBatchAsync(Batch(500));
        Assert.Equal(RefusalCodes.Unavailable, first[^1].Refusal.Code);
        rig.RetryFor = Wait.Limit;
        await rig.RestartAsync();

        await rig.Ovens.SendBatchAsync(Batch(500));

        Assert.Equal(Batch(500).Select(e => e.Id), await JournalledIdsAsync(rig));
    }

    [Fact]
    public async Task A_batch_that_is_sent_again_while_it_is_on_its_way_takes_effect_once_and_in_order()
    {
        await using var rig = await new Rig().StartAsync();
        var commits = 0;
        Task second = null;
        rig.Storage.AfterWrite = (kind, _) =>
        {
            if (kind == StoredBlob.Record && ++commits == 4)
            {
                second = Task.Run(() => rig.Ovens.SendBatchAsync(Batch(1_000)));
            }

            return Task.CompletedTask;
        };

        await rig.Ovens.SendBatchAsync(Batch(1_000));
        await second;

        Assert.Equal(Batch(1_000).Select(e => e.Id), await JournalledIdsAsync(rig));
    }

    [Fact]
    public async Task In_a_mixed_batch_only_the_events_without_ids_take_effect_again()
    {
        await using var rig = await new Rig().StartAsync();
        var batch = Batch(600).Select((e, n) => n % 3 == 0 ? e : Stir()).ToArray();
        await rig.Ovens.SendBatchAsync(batch);

        var again = await rig.Ovens.SendBatchAsync(batch);

        Assert.Equal(batch.Select(e => e.Id is not null), again.Select(result => result.Duplicate));
    }

    [Fact]
    public async Task A_batch_of_large_events_is_remembered_whole()
    {
        await using var rig = await new Rig().StartAsync();
        var data = JsonData.From(new { pad = new string('x', 50_000) });
        var batch = Array.ConvertAll(Batch(100), e => e with { Data = data });
        var first = await rig.Ovens.SendBatchAsync(batch);

        AssertRepeat(first, await rig.Ovens.SendBatchAsync(batch));
    }

    [Fact]
    public async Task An_id_from_the_middle_of_a_batch_with_other_content_is_a_conflict()
    {
        await using var rig = await new Rig().StartAsync();
        await rig.Ovens.SendBatchAsync(Batch(200));

        var result = await rig.Ovens.SendAsync(new("a", "Stop") { Id = "e20" });

        Assert.Equal(RefusalCodes.Conflict, result.Refusal?.Code);
    }

    [Fact]
    public async Task Retention_spares_the_entries_of_a_remembered_batch()
    {
        await using var rig = new Rig();
        rig.Machines = l => l.AddMachine<Oven>("oven").WithRetention(TimeSpan.FromHours(1));
        await rig.StartAsync();
        await rig.Ovens.SendBatchAsync(WithoutIds(300));
        var first = await rig.Ovens.SendBatchAsync(Batch(500));
        await rig.RestartAsync(OverADay);
        await Wait.UntilAsync(async () => (await rig.RecordAsync("a")).Cut.Segment > 0);

        AssertRepeat(first, await rig.Ovens.SendBatchAsync(Batch(500)));
    }

    [Fact]
    public async Task An_erased_lifecycle_remembers_no_batch()
    {
        await using var rig = await new Rig().StartAsync();
        await rig.Ovens.SendBatchAsync(Batch(200));
        await rig.Ovens.EraseAsync("a");

        await rig.Ovens.SendBatchAsync(Batch(200));

        Assert.Equal(Batch(200).Select(e => e.Id), await JournalledIdsAsync(rig));
    }

    [Fact]
    public async Task New_ids_cost_no_read_of_the_journal_after_the_largest_batch()
    {
        await using var rig = new Rig();
        rig.Silo = silo => silo.AddIncomingGrainCallFilter(call =>
        {
            // A call that a busy machine holds up for a second would be in doubt, and so be searched for.
            if (call.Request.GetArgumentCount() == 1 && call.Request.GetArgument(0) is SendCall send)
            {
                call.Request.SetArgument(0, send with { SentAt = null });
            }

            return call.Invoke();
        });
        await rig.StartAsync();
        await rig.Ovens.SendBatchAsync(Batch(LargestBatch));
        await rig.RestartAsync();

        await rig.Ovens.SendAsync(Stir("new"));
        await rig.Ovens.SendBatchAsync(Batch(1_000, "new"));

        Assert.Equal(1, rig.Storage.Reads);
    }

    [Fact]
    public async Task A_day_after_a_large_batch_a_busy_lifecycles_record_is_small_again()
    {
        await using var rig = await new Rig().StartAsync();
        await rig.Ovens.SendBatchAsync(Batch(2_000));
        rig.Clock.Advance(OverADay);

        await rig.Ovens.SendEachAsync(WithoutIds(70));

        Assert.InRange(RecordFormat.Write(await rig.RecordAsync("a")).Length, 1, 2_000);
        Assert.True((await rig.Ovens.SendAsync(Stir("e1936"))).Duplicate);
    }

    private static async Task<IEnumerable<string>> JournalledIdsAsync(Rig rig) =>
        (await rig.JournalAsync("a")).Where(entry => entry.Cause == Cause.Event).Select(entry => entry.Event.Id);
}
