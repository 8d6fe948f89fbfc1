using System.Collections.Immutable;
using Lifecycle.Testing;

namespace Lifecycle.Tests;

/// <summary>Values with equal contents are equal, wherever the product compares them.</summary>
public sealed class EqualContentsTests
{
    [Fact]
    public void A_replay_finds_no_difference_between_equal_lists()
    {
        var runner = new Collector().Run(keepJournal: true);
        runner.Send(new(["a"]));
        runner.Send(new(["b"]));

        Assert.Null(runner.Journal.Replay(new Collector()));
    }

    [Fact]
    public void A_replay_says_where_two_lists_differ()
    {
        var runner = new Collector().Run(keepJournal: true);
        runner.Send(new(["a"]));

        var mismatch = runner.Journal.Replay(new Collector(suffix: "!"));

        Assert.Equal(MismatchKind.Mode, mismatch.Kind);
        Assert.NotEqual(mismatch.Recorded, mismatch.Replayed);
    }

    [Fact]
    public void A_journal_finds_transitions_by_the_contents_of_their_modes()
    {
        var runner = new Collector().Run(keepJournal: true);
        runner.Send(new(["a"]));

        Assert.Single(runner.Journal.TransitionsTo(new(["a"])));
        Assert.Single(runner.Journal.TransitionsFrom(new([])));
    }

    [Fact]
    public void Assertions_compare_lists_by_their_contents()
    {
        var machine = new Collector();

        var step = machine.Step(machine.InitialMode, new(["a"]));

        step.ShouldTransitionTo(new Names(["a"]))
            .ShouldEmit(new Names(["a"]))
            .ShouldSetDeadline(TimeSpan.FromHours(1), new Names(["late"]));
        Assert.Throws<MachineAssertionException>(() => step.ShouldTransitionTo(new Names(["b"])));
        Assert.Throws<MachineAssertionException>(() => step.ShouldEmit(new Names(["a", "a"])));
    }

    // A set of strings has another order in each process. A set of keys whose hash is salted has it within one.
    [Fact]
    public async Task A_set_in_another_order_verifies()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Grouper>("group") }.StartAsync();
        Salted.Salt = 0;
        await rig.Client.Get<Grouper>("a").SendAsync(Grouper.All());
        Salted.Salt = -1;

        var verification = await rig.Client.Fleet("group").VerifyAsync(new Grouper());
        var dryRun = await rig.Client.Fleet("group").DryRunAsync(new Grouper());

        Assert.Null(verification.Mismatch);
        Assert.Equal(0, dryRun.Stranded);
        Assert.Equal(0, dryRun.Replay.Differing);
    }

    [Fact]
    public async Task An_event_whose_set_is_in_another_order_is_a_duplicate_and_no_conflict()
    {
        await using var rig = await new Rig { Machines = l => l.AddMachine<Grouper>("group") }.StartAsync();
        var lifecycle = rig.Client.Get<Grouper>("a");
        Salted.Salt = 0;
        await lifecycle.SendAsync(Grouper.All(), new() { Id = "one" });
        Salted.Salt = -1;

        var again = await lifecycle.SendAsync(Grouper.All(), new() { Id = "one" });

        Assert.True(again.Duplicate, again.Reason);
    }

    [Fact]
    public void A_walk_tells_apart_modes_that_differ_only_in_private_state()
    {
        var found = new Counter().Explore(["up"], step => step.To.ToString() != "3");

        Assert.Equal(["up", "up", "up"], found.Counterexample);
    }

    public sealed record Names(List<string> All);

    public sealed record Group(ImmutableHashSet<Salted> Members);

    public sealed record Salted(int Number)
    {
        public static int Salt { get; set; }

        public override int GetHashCode() => Number ^ Salt;
    }

    public readonly struct Tally(int count)
    {
        public Tally Next() => new(count + 1);

        public override string ToString() => $"{count}";
    }

    private sealed class Collector(string suffix = "") : Machine<Names, Names, Names>
    {
        public override Names InitialMode => new([]);

        public override string NameOf(Names mode) => $"has{mode.All.Count}";

        public override Decision<Names, Names, Names> Decide(Names mode, Names e) =>
            TransitionTo(new([.. mode.All, e.All[0] + suffix]))
                .Emit(new Names([.. e.All]))
                .After(TimeSpan.FromHours(1), new(["late"]));
    }

    private sealed class Grouper : Machine<Group, Group, Group>
    {
        public override Group InitialMode => new([]);

        public static Group All() => new([new(1), new(2), new(3)]);

        public override Decision<Group, Group, Group> Decide(Group mode, Group e) => TransitionTo(All()).Emit(All());
    }

    private sealed class Counter : Machine<Tally, string, string>
    {
        public override Tally InitialMode => default;

        public override Decision<Tally, string, string> Decide(Tally mode, string e) => TransitionTo(mode.Next());
    }
}
