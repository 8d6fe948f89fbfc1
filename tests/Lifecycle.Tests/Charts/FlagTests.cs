using Lifecycle.Charts;
using static Lifecycle.Charts.FlagEvent;

namespace Lifecycle.Tests;

public class FlagTests
{
    /// <summary>After each event, the active flags with their counters and the commands, or the reason for a rejection.</summary>
    private static string[] Play(Action<FlagBuilder> declare, params FlagEvent[] events)
    {
        var runner = FlagMachine.Build(declare).Run();
        return Array.ConvertAll(events, e => runner.Send(e) is var step ? step.Reason?.Replace('"', '\'') ?? $"{step.To}{string.Concat(step.Commands.Select(c => $" {c.Name}"))}" : null);
    }

    [Fact]
    public void Require_activates_nothing_and_losing_a_flag_drops_its_dependants_all_the_way_down() => Assert.Equal(
        ["'B' requires 'A'.", "(A:1 B:1 C:1)", "()"],
        Play(f => f.Flag("A").Flag("B").Require("A").Flag("C").Require("B"), Add("B"), Add("C", "B", "A"), Remove("A")));

    [Fact]
    public void Added_flags_are_tried_on_activation_only_and_do_not_leave_with_it() => Assert.Equal(
        ["(A:1 B:1 C:1)", "(A:1 C:1)", "(A:1 C:1)", "(C:1)"],
        Play(f => f.Flag("A").Add("B", "D").Flag("B").Add("C").Flag("C").Flag("D").Require("E").Flag("E"), Add("A"), Remove("B"), Add("A"), Remove("A")));

    [Fact]
    public void An_added_flag_that_fails_removes_and_adds_nothing() => Assert.Equal(
        ["(K:1 R:1)", "(A:1 K:1 R:1)"],
        Play(f => f.Flag("A").Add("X").Flag("X").Require("Y").Remove("K").Add("Z").Flag("Y").Require("N").Flag("N").Flag("K").Flag("R").Flag("Z"), Add("K", "R"), Add("A")));

    [Fact]
    public void Remove_deactivates_and_keeps_out() => Assert.Equal(
        ["(B:1)", "(A:1)", "'B' is kept out by 'A'.", "(B:3 C:1)"],
        Play(f => f.Flag("A").Remove("B").Flag("B").Flag("C").Remove("A"), Add("B"), Add("A"), Add("B"), Add("B", "C")));

    [Fact]
    public void Of_two_that_remove_each_other_the_newly_asked_for_wins_and_both_cannot_be_asked_for() => Assert.Equal(
        ["(A:1)", "(B:1)", "(A:3)", "'B' is kept out by 'A'."],
        Play(f => f.Flag("A").Remove("B").Flag("B").Remove("A"), Add("A"), Add("B"), Add("A"), Add("A", "B")));

    [Fact]
    public void After_orders_entry_and_exit_commands_and_exits_come_first() => Assert.Equal(
        ["(A:1 B:1) +B +A", "(C:1) -B -A +C"],
        Play(f => f.Flag("C").Entry("+C").Flag("A").After("B").Entry("+A").Exit("-A").Flag("B").Entry("+B").Exit("-B"), Add("A", "B"), Set("C")));

    [Fact]
    public void Auto_flags_are_tried_once_after_a_change_in_declared_order_and_each_may_succeed_alone() => Assert.Equal(
        ["()", "(A:1 Y:1)", "(A:1 B:1 X:1 Y:1)", "(A:1 B:1 N:1 Y:1)"],
        Play(f => f.Flag("X").Auto().Require("Y").Remove("N").Flag("Y").Auto().Require("A").Flag("A").Flag("B").Flag("N").Remove("X"), Remove("A"), Add("A"), Add("B"), Add("N")));

    [Fact]
    public void A_multi_flag_is_entered_again_and_counts_two() => Assert.Equal(
        ["(A:1 M:1) +M +A", "(A:1 M:3) +M", "(A:1) -M"],
        Play(f => f.Flag("M").Multi().Entry("+M").Exit("-M").Flag("A").Entry("+A"), Add("M", "A"), Add("M", "A"), Remove("M")));

    [Fact]
    public void A_veto_changes_nothing_and_names_its_guard() => Assert.Equal(
        ["The guard 'has a key' vetoed entering 'A'.", "(A:1 B:1)", "The guard 'is alone' vetoed leaving 'A'.", "There is no flag 'a'. Did you mean 'A'?"],
        Play(f => f.Flag("A").EnterIf("has a key", (_, e) => !e.Data.IsEmpty).ExitIf("is alone", (mode, _) => !mode.Is("B")).Flag("B"),
            Add("B", "A"), Add("B", "A") with { Data = JsonData.From(1) }, Set(), Add("a")));

    [Fact]
    public void An_error_activates_the_built_in_multi_flag_and_the_machine_carries_on() => Assert.Equal(
        ["(Error:1) report", "(Error:3) report", "(B:1 Error:3)"],
        Play(f => f.Flag("A").EnterIf("x", (_, _) => throw new IOException("Oops.")).Flag("B").Flag(FlagMachine.Error).Entry("report"), Add("A"), Error("Again."), Add("B")));

    [Fact]
    public void Relations_that_cannot_work_are_refused_when_built()
    {
        var error = Assert.Throws<ChartException>(() => FlagMachine.Build(f => f.Flag("Wet").Require("Watr").After("Water").Flag("Water").After("Wet").Flag("Wet")));

        Assert.All(["Did you mean \"Water\"?", "in a ring", "two flags named \"Wet\""], words => Assert.Contains(words, error.Message));
    }
}
