namespace Lifecycle.Tests;

/// <summary>A table of moves on a machine whose one record type holds several states.</summary>
public sealed class TablePolicyTests
{
    private static readonly TablePolicy<Job> Table = new TablePolicy<Job>().Allow(new("queued", 0), new Job("running", 0));

    [Fact]
    public void A_move_in_the_table_is_allowed_whatever_its_data()
    {
        Assert.Equal(Outcome.Transitioned, new Jobs().Step(new("queued", 7), "running", Table).Outcome);
    }

    [Fact]
    public void Another_move_is_denied_by_the_machines_names()
    {
        var step = new Jobs().Step(new("queued", 7), "done", Table);

        Assert.Equal(Outcome.Denied, step.Outcome);
        Assert.Equal("The table has no move from queued to done.", step.Reason);
    }

    [Fact]
    public void A_table_inside_another_policy_uses_the_machines_names_too()
    {
        var policy = Policy<Job>.From((from, to) => Table.Check(from, to));

        Assert.Equal(Outcome.Transitioned, new Jobs().Step(new("queued", 7), "running", policy).Outcome);
        Assert.Equal(Outcome.Denied, new Jobs().Step(new("running", 7), "queued", policy).Outcome);
    }

    [Fact]
    public void With_no_machine_at_hand_one_move_does_not_stand_for_all()
    {
        Assert.True(Table.Allows(new("queued", 0), new("running", 0)));
        Assert.False(Table.Allows(new("running", 0), new("done", 0)));
        Assert.Empty(Table.TargetsOf(new("running", 0)));
    }

    private sealed record Job(string Phase, int Tries);

    private sealed class Jobs : Machine<Job, string, string>
    {
        public override Job InitialMode => new("queued", 0);

        public override string NameOf(Job mode) => mode.Phase;

        public override Decision<Job, string, string> Decide(Job mode, string e) => TransitionTo(mode with { Phase = e });
    }
}
