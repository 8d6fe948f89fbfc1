namespace Lifecycle.Tests;

/// <summary>The client's watch of one lifecycle.</summary>
public class JournalWatchTests(KeylessApi api) : IClassFixture<KeylessApi>
{
    private readonly Rig _rig = api.Rig;

    [Fact]
    public async Task A_position_that_was_kept_as_text_resumes_across_an_erasure_with_a_gap()
    {
        await WatchGapTests.GrowToAsync(_rig, "a", 3);
        var kept = (await TakeAsync(_rig["a"].WatchAsync(default), 3))[^1].Position.ToString();
        await _rig.Ovens.EraseAsync("a");
        await WatchGapTests.GrowToAsync(_rig, "a", 5);

        var updates = await TakeAsync(_rig["a"].WatchAsync(JournalPosition.Parse(kept)), 3);

        Assert.Equal([JournalGap.Erased, null, null], updates.Select(update => update.Gap));
        Assert.Equal([null, 1, 2], updates.Select(update => update.Entry?.Version));
    }

    [Fact]
    public async Task A_watch_from_before_the_cut_gives_a_gap_whose_position_leads_to_the_first_entry_that_is_kept()
    {
        await using var rig = await WatchGapTests.CutRigAsync();
        var first = (await rig.JournalAsync("a"))[0].Version;

        var gap = (await TakeAsync(rig.Ovens.WatchAsync("a", new(1)), 1))[0];
        var next = (await TakeAsync(rig.Ovens.WatchAsync("a", gap.Position), 1))[0];

        Assert.Equal(JournalGap.Retention, gap.Gap);
        Assert.Equal(first, next.Entry.Version);
    }

    [Fact]
    public async Task Following_from_a_version_that_was_erased_gives_the_new_journal()
    {
        await WatchGapTests.GrowToAsync(_rig, "followed", 2);

        var entries = await TakeAsync(_rig["followed"].FollowAsync(after: 9), 2);

        Assert.Equal([1, 2], entries.Select(entry => entry.Version));
    }

    [Theory]
    [InlineData("")]
    [InlineData("x")]
    [InlineData("1-2")]
    public void Text_that_is_no_position_is_refused(string text) =>
        Assert.Throws<FormatException>(() => JournalPosition.Parse(text));

    private static Task<List<T>> TakeAsync<T>(IAsyncEnumerable<T> items, int count) =>
        items.Take(count).ToListAsync().AsTask().WaitAsync(Wait.Limit);
}
