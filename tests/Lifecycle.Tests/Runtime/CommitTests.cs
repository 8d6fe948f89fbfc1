using Lifecycle.Storage;
using Lifecycle.Storage.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>Promises 1, 2 and 4: an answer means a commit, all of a turn commits together, and only one activation can commit.</summary>
public class CommitTests
{
    [Fact]
    public async Task Nothing_is_answered_or_dispatched_before_its_commit()
    {
        await using var rig = await new Rig().StartAsync();
        var (reached, release) = (new TaskCompletionSource(), new TaskCompletionSource());
        rig.Storage.BeforeWrite = (_, key) => key == "oven:slow" && reached.TrySetResult() ? release.Task : Task.CompletedTask;

        var answer = rig["slow"].SendAsync(new Bake(1_000));
        await reached.Task;
        await rig["witness"].SendAsync(new Bake(1_000));
        await rig.DrainedAsync("witness");

        Assert.False(answer.IsCompleted);
        Assert.Empty(rig.Connector.Words("slow"));
        release.SetResult();
        Assert.Equal(Outcome.Transitioned, (await answer).Outcome);
    }

    [Fact]
    public async Task The_store_syncs_its_log_at_every_commit()
    {
        await using var rig = await new Rig().StartAsync();

        var (mode, synchronous) = await rig.Services.GetRequiredService<SqliteStore>().WriteAsync(0, 0, (connection, _) =>
            (connection["PRAGMA journal_mode"].FirstRow(row => row.Text(0)), connection["PRAGMA synchronous"].FirstRow(row => row.Number(0))));

        Assert.Equal("wal", mode);
        Assert.Equal(2, synchronous);
    }

    [Fact]
    public async Task A_failed_commit_leaves_no_mode_entry_deadline_or_command()
    {
        await using var rig = await new Rig { RetryFor = TimeSpan.Zero }.StartAsync();
        await rig["a"].SendAsync(new Stir());
        rig.Storage.BeforeWrite = FaultyStorage.Failing(1);

        var error = await Assert.ThrowsAsync<LifecycleException>(() => rig["a"].SendAsync(new Bake(1_000)));
        await rig["a"].SendAsync(new Say("next"));
        await rig.DrainedAsync("a");

        Assert.Equal(RefusalCodes.Unavailable, error.Refusal.Code);
        Assert.True(error.Refusal.Retryable);
        var stored = await rig["a"].ReadAsync();
        Assert.IsType<OvenMode.Idle>(stored.Mode);
        Assert.Empty(stored.Deadlines);
        Assert.Equal(["lifecycle.start", "Stir", "Say"], (await rig.JournalAsync("a")).Select(entry => entry.Event.Type));
        Assert.Equal(["next"], rig.Connector.Words("a"));
    }

    [Fact]
    public async Task Mode_entry_deadline_and_command_are_one_write()
    {
        await using var rig = await new Rig().StartAsync();
        rig.Connector.Handle = (_, token) => Task.Delay(Timeout.Infinite, token);
        var before = rig.Storage.Writes;

        await rig["a"].SendAsync(new Bake(60_000));

        Assert.Equal(1, rig.Storage.Writes - before);
        var stored = await rig["a"].ReadAsync();
        Assert.IsType<OvenMode.Baking>(stored.Mode);
        Assert.Equal(2, stored.Version);
        Assert.Equal("Done", Assert.Single(stored.Deadlines).Name);
        Assert.Equal("Heat", Assert.Single(stored.PendingCommands).Name);
    }

    [Fact]
    public async Task Every_answered_event_is_in_the_journal_whatever_its_outcome()
    {
        var policy = Policy<OvenMode>.From((_, to) => to is OvenMode.Scrapped ? "Not while under warranty." : null);
        await using var rig = await new Rig { Machines = l => l.AddMachine<Oven>("oven").WithPolicy(policy) }.StartAsync();
        List<EventResult> results = [];
        foreach (var e in new OvenEvent[] { new Stir(), new Bake(1_000), new Stir(), new Bake(1), new Explode(), new Scrap() })
        {
            results.Add(await rig["a"].SendAsync(e));
        }

        await rig.RestartAsync();

        Assert.Equal([Outcome.Ignored, Outcome.Transitioned, Outcome.Stayed, Outcome.Rejected, Outcome.Failed, Outcome.Denied], results.Select(r => r.Outcome));
        Assert.Equal(results.Select(r => (r.Version, r.Outcome, r.Reason)), (await rig.JournalAsync("a")).Skip(1).Select(e => (e.Version, e.Outcome, e.Reason)));
    }

    [Fact]
    public async Task After_a_write_in_doubt_the_grain_finds_out_from_the_store()
    {
        await using var rig = await new Rig { RetryFor = TimeSpan.Zero }.StartAsync();
        rig.Storage.AfterWrite = FaultyStorage.Failing(1);

        var result = await rig["a"].SendAsync(new Say("once"));
        await rig.DrainedAsync("a");

        Assert.Equal(Outcome.Stayed, result.Outcome);
        Assert.False(result.Duplicate);
        Assert.Equal(2, result.Version);
        Assert.Equal(["once"], rig.Connector.Words("a"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Of_two_activations_one_commits_and_the_other_neither_answers_nor_dispatches(bool firstWrite)
    {
        await using var winner = await new Rig().StartAsync();
        await using var loser = await new Rig { TwinOf = winner, RetryFor = TimeSpan.Zero }.StartAsync();
        await (firstWrite ? Task.CompletedTask : loser["a"].SendAsync(new Stir()));
        var (reached, release) = (new TaskCompletionSource(), new TaskCompletionSource());
        loser.Storage.BeforeWrite = (_, _) => reached.TrySetResult() ? release.Task : Task.CompletedTask;

        var lost = loser["a"].SendAsync(new Say("lost"));
        await reached.Task;
        await winner["a"].SendAsync(new Say("won"));
        await winner.DrainedAsync("a");
        release.SetResult();

        Assert.True((await Assert.ThrowsAsync<LifecycleException>(() => lost)).Refusal.Retryable);
        await loser["a"].SendAsync(new Say("after"));
        await loser.DrainedAsync("a");
        Assert.Equal(["after"], loser.Connector.Words("a"));
        Assert.Equal(["won", "after"], (await winner.JournalAsync("a")).SelectMany(e => e.Commands).Select(c => c.Data.As<OvenCommand.Speak>().Word));
    }

    [Fact]
    public async Task Two_activations_that_fight_leave_no_gap_and_no_fork()
    {
        await using var one = await new Rig { Machines = l => l.AddMachine<Oven>("oven") }.StartAsync();
        await using var two = await new Rig { TwinOf = one, Machines = one.Machines }.StartAsync();

        var answers = await Task.WhenAll(new[] { one, two }.Select(async (rig, side) =>
        {
            List<(long, string)> mine = [];
            for (var i = 0; i < 150; i++)
            {
                mine.Add(((await rig["a"].SendAsync(new Say("x"), new() { Id = $"{side}-{i}" })).Version, $"{side}-{i}"));
            }

            return mine;
        }));

        Assert.Equal(answers.SelectMany(a => a).Order(), (await one.JournalAsync("a")).Skip(1).Select(entry => (entry.Version, entry.Event.Id)));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_failure_around_the_sealing_of_a_segment_loses_no_entry(bool afterWrite)
    {
        await using var rig = await new Rig().StartAsync();
        var (failing, segments) = (FaultyStorage.Failing(kind: StoredBlob.Segment), 0);
        Func<string, string, Task> everyOther = (kind, key) => kind == StoredBlob.Segment && segments++ % 2 == 0 ? failing(kind, key) : Task.CompletedTask;
        (rig.Storage.AfterWrite, rig.Storage.BeforeWrite) = afterWrite ? (everyOther, null) : ((Func<string, string, Task>)null, everyOther);

        for (var i = 0; i < 100; i++)
        {
            await rig["a"].SendAsync(new Stir(), new() { Id = $"{i}" });
        }

        Assert.InRange(segments, 2, 100);
        Assert.Equal(Enumerable.Range(0, 100).Select(i => $"{i}"), (await rig.JournalAsync("a")).Skip(1).Select(entry => entry.Event.Id));
    }
}
