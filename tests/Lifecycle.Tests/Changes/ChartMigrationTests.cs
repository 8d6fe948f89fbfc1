using Lifecycle.Charts;
using Lifecycle.Charts.Model;
using Lifecycle.Interfaces.Events;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Tests;

/// <summary>What follows a lifecycle from one chart to the next, in the pure step.</summary>
public class ChartMigrationTests
{
    private const long Hour = TimeSpan.TicksPerHour;

    private MachineVersions _versions = MachineVersions.None;
    private LifecycleRecord _record = new(Guid.Empty);
    private long _now = Hour;

    private string States => string.Join(',', _record.Active.Set.Leaves);

    private string[] Deadlines => [.. _record.Deadlines.Select(deadline => $"{deadline.State} {deadline.DueTicks / Hour}")];

    [Fact]
    public void History_context_and_a_parents_deadline_follow_a_renamed_parent()
    {
        const string Chart = """
            { 'id': 'm', 'initial': 'on', 'context': { 'n': 1 }, 'setup': { 'actions': { 'count': { 'assign': { 'n': 'context.n + 1' } } } }, 'states': {
              'on': { 'initial': 'low', 'after': { '5h': 'off' }, 'on': { 'off': 'off' }, 'states': { 'low': { 'on': { 'up': { 'target': 'high', 'actions': 'count' } } }, 'high': {}, 'last': { 'type': 'history' } } },
              'off': { 'on': { 'back': 'on.last' } } } }
            """;
        Deploy(Chart);
        Send("up", "off", "back");

        _now += Hour;
        Deploy(Chart.Replace("'on': { 'initial'", "'lit': { 'initial'").Replace("'initial': 'on'", "'initial': 'lit'").Replace("on.last", "lit.last").Replace("'n': 1", "'n': 1, 'added': true"), ("on", "lit"));
        Send();
        Assert.Equal("lit.high", States);
        Assert.Equal(Hour, _record.Active.SinceOf("lit"));
        Assert.Equal(["lit 6"], Deadlines);
        Assert.Equal("""{"context":{"n":2,"added":true},"history":{"lit.last":["lit.high"]}}""", $"{_record.Mode.Data}");

        _now = 6 * Hour;
        Send("back");
        Assert.Equal(["xstate.after.5h.m.lit", "back"], _record.Recent.Decode("x")[^2..].Select(entry => entry.Event.Type));
        Assert.Equal("lit.high", States);
    }

    [Fact]
    public void A_new_delay_counts_from_the_deploy_a_removed_one_is_dropped_and_one_that_has_fired_does_not_come_back()
    {
        Deploy(With("'1h': { 'actions': 'remind' }, '9h': 'b'"));
        Send("poke");
        _now = 3 * Hour;
        Send("poke");

        Deploy(With("'1h': { 'actions': 'remind' }, '9h': 'b', '4h': { 'actions': 'warn' }"));
        _now = 5 * Hour;
        Send();
        Assert.Equal(["a 7", "a 10"], Deadlines);

        Deploy(With("'4h': { 'actions': 'warn' }"));
        Send();
        Assert.Equal(["a 7"], Deadlines);
    }

    [Theory, InlineData(0), InlineData(2)]
    public void A_time_out_with_a_new_delay_is_not_taken_for_a_warning_that_was_removed(int hoursLater)
    {
        Deploy(With("'1h': { 'actions': 'warn' }, '9h': 'b'"));
        Send("poke");
        _now += hoursLater * Hour;
        Send("poke");
        Deploy(With("'20h': 'b'"));
        Send();

        Assert.Equal(["a 10"], Deadlines);
    }

    [Fact]
    public void A_warning_that_has_fired_and_becomes_a_time_out_is_set_anew()
    {
        Deploy(With("'1h': { 'actions': 'warn' }"));
        Send("poke");
        _now = 3 * Hour;
        Send("poke");
        Deploy(With("'1h': 'b'"));
        Send();

        Assert.Equal(["a 4"], Deadlines);
    }

    [Fact]
    public void A_leaf_that_gets_children_keeps_its_deadline_and_its_mapping_later_resets_no_child()
    {
        const string Parent = "{ 'id': 'm', 'initial': 'a', 'states': { 'a': { 'after': { '8h': 'b' }, 'initial': 'x', 'states': { 'x': { 'on': { 'up': 'y' } }, 'y': {} } }, 'b': {} } }";
        Deploy(With("'8h': 'b'"));
        Send("poke");
        _now = 3 * Hour;
        Deploy(Parent, ("a", "a.x"));
        Send("up");
        Deploy(Parent.Replace("'b': {}", "'b': {}, 'c': {}"), ("a", "a.x"));
        Send();

        Assert.Equal("a.y", States);
        Assert.Equal(Hour, _record.Active.SinceOf("a"));
        Assert.Equal("a 9", Deadlines.Single());
    }

    [Fact]
    public void A_chart_that_is_deployed_again_with_more_mappings_does_not_repeat_a_swap()
    {
        Deploy(With("'8h': 'b'"));
        Send("poke");
        Deploy(With("'9h': 'b'"), ("a", "b"), ("b", "a"));
        Deploy(With("'9h': 'b'"), ("a", "b"), ("b", "a"), ("gone", "a"));
        Send();

        Assert.Equal("b", States);
    }

    [Fact]
    public void Deadlines_of_a_lifecycle_that_was_held_for_long_count_from_the_override_or_deploy_that_frees_it()
    {
        const string Other = "{ 'id': 'm', 'initial': 'c', 'states': { 'c': { 'after': { '2h': 'd' } }, 'd': {} } }";
        Deploy(With("'1h': 'b'"));
        Send("poke");
        Deploy(Other);
        _now = 24 * Hour;
        Send("poke");
        var held = _record;

        Turn(step => step.TrySend(new("x", OperatorAct.Override, JsonData.From(new OperatorAct { States = ["c"], Reason = "Seen to." })), null, new([]) { ByOperator = true }));
        Assert.Equal(["c 26"], Deadlines);
        _record = held;
        Deploy(Other, ("a", "c"));
        Send();
        Assert.Equal(["c 26"], Deadlines);
    }

    [Fact]
    public void A_deadline_that_was_due_before_the_migration_fires_as_of_its_own_time()
    {
        Deploy(Doors.First);
        Send("open");
        _now = 9 * Hour;
        Deploy(Doors.Second, ("open", "ajar"));

        Send("lock");

        Assert.Equal(["Migration 2", "Deadline 2", "Event 9"], _record.Recent.Decode("x")[2..].Select(entry => $"{entry.Cause} {entry.Time.UtcTicks / Hour}"));
    }

    [Fact]
    public void A_running_activity_follows_its_state_and_its_result_is_still_taken()
    {
        const string Chart = "{ 'id': 'm', 'initial': 'busy', 'states': { 'busy': { 'invoke': { 'src': 'work', 'onDone': 'done' } }, 'done': {} } }";
        Deploy(Chart);
        Send("poke");
        var done = $"{Activity.PartOf(_record.Recent.Decode("x")[0].Commands[0].Value, "done")}";

        Deploy(Chart.Replace("busy", "working"), ("busy", "working"));
        Send(done);

        Assert.Equal("done", States);
    }

    [Fact]
    public void A_result_is_not_taken_for_that_of_an_activity_that_now_stands_in_its_place()
    {
        const string Chart = "{ 'id': 'm', 'initial': 'busy', 'states': { 'busy': { 'invoke': [{ 'src': 'flash', 'onDone': 'flashed' }] }, 'flashed': {}, 'saved': {} } }";
        Deploy(Chart);
        Send("poke");
        var done = $"{Activity.PartOf(_record.Recent.Decode("x")[0].Commands[0].Value, "done")}";
        Deploy(Chart.Replace("[", "[{ 'src': 'backup', 'onDone': 'saved' }, "));
        Send(done);

        Assert.Equal("flashed", States);
    }

    [Fact]
    public async Task Delays_that_are_computed_from_an_event_or_a_context_strand_nobody()
    {
        const string Chart = """
            { 'id': 'm', 'initial': 'idle', 'context': { 'job': null },
              'setup': { 'delays': { 'lease': 'event.data.job.lease', 'warning': 'context.job.lease / 2' }, 'actions': { 'keep': { 'assign': { 'job': 'event.data.job' } } } },
              'states': { 'idle': { 'on': { 'take': { 'target': 'busy', 'actions': 'keep' } } }, 'busy': { 'after': { 'lease': 'idle' } } } }
            """;
        await using var rig = await new Rig { Machines = l => l.AddMachine("m", Doors.Of(Chart)) }.StartAsync();
        var (fleet, next) = (rig.Client.Fleet("m"), Doors.Of(Chart.Replace("'lease': 'idle'", "'lease': 'idle', 'warning': { 'actions': 'warn' }")));
        await fleet.SendAsync(new("a", "take", JsonData.From(new { job = new { lease = 60_000 } })));

        var (tried, deployed) = (await fleet.DryRunAsync(next, new() { Sample = null }), await fleet.DeployAsync(next));
        await fleet.SendAsync(new("a", "poke"));

        Assert.Equal(0, tried.Stranded);
        Assert.Equal(0, tried.Replay.Differing);
        Assert.True(deployed.Deployed);
        Assert.Equal([30, 60], (await fleet.ReadAsync("a")).Deadlines.Select(deadline => (deadline.Due - rig.Clock.GetUtcNow()).TotalSeconds));
    }

    [Fact]
    public void A_lifecycle_with_no_place_is_held_as_it_is_until_going_back_or_an_override_gives_it_one()
    {
        Deploy(Doors.First);
        Send("jam");
        var jammed = _record;
        Deploy(Doors.Second);

        var refusal = Send("mend").Refusal;
        Assert.Equal(RefusalCodes.Held, refusal.Code);
        Assert.Contains("Version 2 of the machine has no place for \"jammed\"", refusal.Message);
        Assert.Equal(jammed.Mode, _record.Mode);
        Assert.Equal(2, _record.Version);
        Assert.Equal(1, _record.MachineVersion);
        Assert.True(IndexMarks.Indexed(_record).Set.Contains(IndexMarks.Of(AttentionKind.Held)));

        var held = _record;
        Turn(step => step.TrySend(new("x", OperatorAct.Override, JsonData.From(new OperatorAct { States = ["locked"], Reason = "Seen to." })), null, new([]) { ByOperator = true }));
        Assert.Equal("locked.once", States);
        Assert.Equal(2, _record.MachineVersion);
        Assert.Null(_record.Held);

        _record = held;
        Deploy(Doors.First);
        Assert.Equal(["shut"], Send("mend").States);
        Assert.Equal(3, _record.MachineVersion);
        Assert.Null(_record.Held);
    }

    [Fact]
    public void A_child_that_a_mapped_parent_lacks_is_held_and_not_put_in_the_initial_child()
    {
        Deploy(Doors.Second);
        Send("lock", "lock");
        Deploy(Doors.Second.Replace("locked", "bolted").Replace("twice", "double"), ("locked", "bolted"));

        Assert.Equal(RefusalCodes.Held, Send("poke").Refusal.Code);
    }

    [Fact]
    public void A_new_region_is_filled_in_and_a_built_chart_keeps_its_deadline_with_no_old_chart_at_hand()
    {
        Use(Chart.Build("m", m => m.State("a", a => a.After(TimeSpan.FromHours(2), rule => rule.To("b"))).State("b")));
        Send("poke");

        _now += Hour;
        _versions = MachineVersions.None;
        Use(Chart.Build("m", m => m.Parallel("both", both => both
            .State("work", work => work.State("c", c => c.After(TimeSpan.FromHours(7), rule => rule.To("b"))).State("b"))
            .State("link", link => link.State("up", up => up.After(TimeSpan.FromHours(4), rule => rule.To("down"))).State("down"))))
            .AsVersion(2, new Dictionary<string, string> { ["a"] = "both.work.c" }));
        Send();

        Assert.Equal("both.link.up,both.work.c", States);
        Assert.Equal(["both.work.c 3", "both.link.up 6"], Deadlines);
    }

    [Fact]
    public void A_mapping_to_a_state_that_is_not_there_is_an_error_with_its_line() => Assert.Contains(
        "chart.json:1: \"open\" is mapped to \"ajr\", which the chart does not have. Did you mean \"ajar\"?",
        Assert.Throws<ChartException>(() => Doors.Of(Doors.Second.Replace("'id'", "'migrate': { 'open': 'ajr' }, 'id'"))).Message);

    private static string With(string after) => $"{{ 'id': 'm', 'initial': 'a', 'states': {{ 'a': {{ 'after': {{ {after} }}, 'on': {{ 'poke': {{}} }} }}, 'b': {{}} }} }}";

    private void Deploy(string chart, params (string, string)[] map) => Use(Doors.Of(chart), map);

    private void Use(Chart<JsonData> chart, params (string, string)[] map) =>
        _versions = _versions.Then(_versions.Describe("m", chart, map.ToDictionary()) with { Deployed = _now }, BoundMachine.Of(chart));

    private EventResult Send(params string[] types) => Turn(step => types.Select(type => step.TrySend(new("x", type))).ToList().LastOrDefault());

    private EventResult Turn(Func<Stepper, EventResult> work)
    {
        var step = new Stepper(new("m", _versions.Last.Version, _versions.Rules, new()) { Versions = _versions }, "x", _record, _now);
        step.Migrate();
        var result = work(step);
        _record = RecordFormat.Read(RecordFormat.Write(step.Finish()), null);
        return result;
    }
}
