using Lifecycle.Charts;

namespace Lifecycle.Tests;

public class SemanticsTests
{
    private const string Nested = """
        { 'initial': 'off', 'states': {
          'off': { 'on': { 'go': 'p', 'back': 'p.shallow', 'deep': 'p.deep' } },
          'p': { 'entry': '+p', 'exit': '-p', 'initial': 'a', 'after': { '1s': 'off' },
            'on': { 'local': '.b', 'external': { 'target': '.b', 'reenter': true }, 'inside': { 'actions': 'x' }, 'stop': 'off' },
            'states': {
              'a': { 'entry': '+a', 'exit': '-a', 'initial': 'a1', 'on': { 'next': 'b' },
                'states': { 'a1': { 'entry': '+a1', 'on': { 'in': 'a2' } }, 'a2': { 'on': { 'inside': null } } } },
              'b': { 'entry': '+b', 'exit': '-b', 'on': { 'restart': '#(machine).p', 'self': 'b' } },
              'shallow': { 'type': 'history' }, 'deep': { 'history': 'deep' } } } } }
        """;

    private static Player InNested(params string[] events)
    {
        var player = new Player(Nested);
        Array.ForEach(events, e => player.Send(e));
        return player;
    }

    [Fact]
    public void Initial_children_are_each_entered_once_outermost_first() => Assert.Equal("p.a.a1: +p +a +a1", InNested().Send("go"));

    [Fact]
    public void Reentering_a_parent_from_its_child_sets_its_deadline_anew_and_moving_between_siblings_does_not()
    {
        var player = InNested("go", "next");
        player.Wait(600);

        Assert.Equal("p.a.a1: -b -p +p +a +a1", player.Send("restart"));
        Assert.Equal("p.a.a1", player.Wait(600));
        Assert.Equal("p.b: -a +b", player.Send("next"));
        Assert.Equal("p.b", player.Wait(399));
        Assert.Equal("off: -b -p", player.Wait(1));
    }

    [Theory]
    [InlineData("local", "p.b: -b +b")]
    [InlineData("external", "p.b: -b -p +p +b")]
    [InlineData("inside", "p.b: x")]
    [InlineData("self", "p.b")]
    public void Local_external_and_internal_transitions_leave_different_states(string e, string expected)
    {
        var player = InNested("go", "next");

        Assert.Equal(expected, player.Send(e));
        Assert.Equal(Outcome.Stayed, player.Last.Outcome);
    }

    [Fact]
    public void A_rule_of_null_keeps_an_event_from_the_parent() => Assert.Equal("p.a.a2", InNested("go", "in").Send("inside"));

    [Fact]
    public void Shallow_history_restores_the_child_and_deep_history_the_leaf()
    {
        Assert.Equal("p.a.a1: +p +a +a1", InNested().Send("deep"));
        Assert.Equal("p.a.a1: +p +a +a1", InNested("go", "in", "stop").Send("back"));
        Assert.Equal("p.a.a2: +p +a", InNested("go", "in", "stop").Send("deep"));
    }

    [Fact]
    public void A_parallel_state_completes_when_all_its_regions_have_and_a_final_state_at_the_top_ends_the_lifecycle()
    {
        var player = new Player("""
            { 'initial': 'p', 'on': { 'ping': { 'actions': 'pong' } }, 'after': { '1h': { 'actions': 'late' } }, 'states': {
              'p': { 'type': 'parallel', 'onDone': 'end', 'states': {
                'l': { 'initial': 'x', 'onDone': { 'actions': 'left' }, 'states': { 'x': { 'on': { 'one': 'f' } }, 'f': { 'type': 'final' } } },
                'r': { 'initial': 'x', 'states': { 'x': { 'on': { 'two': 'f' } }, 'f': { 'type': 'final' } } } } },
              'end': { 'type': 'final', 'entry': 'bye' } } }
            """);

        Assert.Equal(["p.l.f p.r.x: left", "end: bye", "end"], [player.Send("one"), player.Send("two"), player.Send("ping")]);
        Assert.Equal(Outcome.Ignored, player.Last.Outcome);
        Assert.Empty(player.Runner.Deadlines);
    }

    [Fact]
    public void Guards_choose_on_event_data_and_actions_see_the_context_as_it_changes()
    {
        var player = new Player("""
            { 'initial': 'ok', 'context': { 'retries': 0, 'site': 'x' },
              'setup': {
                'guards': { 'tooHot': 'event.data.celsius > 70', 'over': 'context.retries >= params.limit' },
                'delays': { 'backoff': '1000 * 2 ** context.retries' },
                'actions': { 'countRetry': { 'assign': { 'retries': 'context.retries + 1' } },
                             'alert': { 'emit': 'alert', 'data': { 'celsius': 'event.data.celsius', 'n': 'context.retries' } },
                             'recheck': { 'raise': 'check' } } },
              'states': {
                'ok': { 'on': { 'temp': { 'guard': 'tooHot', 'target': 'choice', 'actions': ['countRetry', 'alert'] } } },
                'choice': { 'always': [{ 'guard': { 'type': 'over', 'params': { 'limit': 2 } }, 'target': 'dead' }, 'cooling'] },
                'cooling': { 'after': { 'backoff': { 'actions': 'recheck' } }, 'on': { 'check': 'ok' } },
                'dead': {} } }
            """);

        Assert.Equal(["ok", "ok"], [player.Send("temp"), player.Send("temp", "{'celsius':70}")]);
        Assert.Equal("The guard \"tooHot\" said no.", player.Last.Reason);
        Assert.Equal("cooling: alert {'celsius':71,'n':1}", player.Send("temp", "{'celsius':71}"));
        Assert.Equal(["cooling", "ok"], [player.Wait(1_999), player.Wait(1)]);
        Assert.StartsWith("dead", player.Send("temp", "{'celsius':99}"));
        Assert.Equal("""{"retries":2,"site":"x"}""", $"{player.Runner.Mode.Context}");
    }

    [Fact]
    public void Deferred_events_wait_in_order_for_a_state_that_does_not_defer_them()
    {
        var player = new Player("""
            { 'initial': 'busy', 'on': { 'job': { 'actions': 'never' } }, 'setup': { 'actions': { 'do': { 'emit': 'do', 'data': 'event.data' } } }, 'states': {
              'busy': { 'defer': 'job', 'on': { 'free': 'idle' } },
              'idle': { 'on': { 'job': { 'target': 'busy', 'actions': 'do' } } } } }
            """);
        player.Send("job", "1");
        player.Send("job", "2");
        Assert.Equal(Outcome.Deferred, player.Last.Outcome);

        Assert.Equal(["busy: do 1", "busy: do 2", "idle"], [player.Send("free"), player.Send("free"), player.Send("free")]);

        Enumerable.Range(0, 102).ToList().ForEach(_ => player.Send("job"));
        Assert.Equal(Outcome.Rejected, player.Last.Outcome);
        Assert.Equal(100, player.Runner.Mode.Deferred.Count);
    }

    [Fact]
    public void XState_prefers_the_exact_event_and_stays_in_a_state_where_SCXML_goes_by_order_and_leaves_it()
    {
        var xstate = new Player("{ 'initial': 'a', 'states': { 'a': { 'exit': 'out', 'on': { '*': 'any', 'e.*': 'some', 'e.x': 'a' } }, 'any': {}, 'some': {} } }");
        const string Out = "<onexit><send target='#_parent' event='out'/></onexit>";

        Assert.Equal(["a", "some: out"], [xstate.Send("e.x"), xstate.Send("e.y")]);
        Assert.Equal("any: out", Player.Scxml($"<state id='a'>{Out}<transition event='*' target='any'/><transition event='e.x' target='a'/></state><state id='any'/>").Send("e.x"));
        Assert.Equal("a: out", Player.Scxml($"<state id='a'>{Out}<transition event='e' target='a'/></state>").Send("e.x"));
    }

    [Fact]
    public void An_activity_starts_on_entry_is_cancelled_on_exit_and_a_result_from_an_earlier_visit_is_dropped()
    {
        var player = new Player("""
            { 'initial': 'idle', 'states': { 'idle': { 'on': { 'go': 'busy' } }, 'ok': {}, 'bad': {},
              'busy': { 'invoke': { 'id': 'job', 'src': 'flash', 'input': { 'v': 2 }, 'onDone': 'ok', 'onError': 'bad' }, 'on': { 'stop': 'idle' } } } }
            """);

        Assert.Equal("busy: flash.start {'activity':'job','visit':1,'input':{'v':2},'done':'xstate.done.actor.job#1','error':'xstate.error.actor.job#1'}", player.Send("go"));
        Assert.Equal("idle: flash.cancel {'activity':'job','visit':1}", player.Send("stop"));
        player.Send("go");
        Assert.Equal("busy", player.Send("xstate.done.actor.job#1"));
        Assert.StartsWith("bad", player.Send("xstate.error.actor.job#2"));
    }

    [Fact]
    public void The_spellings_of_v4_are_read() => Assert.Equal("c: again", new Player("""
        { 'initial': 'a', 'setup': { 'guards': { 'yes': true } }, 'states': {
          'a': { 'on': { '': { 'target': 'b', 'cond': 'yes' } } },
          'b': { 'onEntry': 'again', 'on': [{ 'event': 'e', 'target': 'b', 'internal': false, 'in': 'b', 'actions': { 'raise': 'on' } }, { 'event': 'on', 'target': 'c' }] },
          'c': {} } }
        """).Send("e"));

    [Fact]
    public void Events_that_go_round_for_ever_fail_at_the_limit_and_change_nothing()
    {
        var player = new Player("{ 'initial': 'a', 'states': { 'a': { 'on': { 'e': { 'target': 'b', 'actions': { 'raise': 'e' } } } }, 'b': { 'on': { 'e': { 'actions': { 'raise': 'e' } } } } } }");

        Assert.Contains("limit of 1000 internal steps", Assert.Throws<InvalidOperationException>(() => player.Send("e")).Message);
        Assert.Equal(["a"], player.Runner.Mode.States);
    }

    [Fact]
    public void Guards_delays_and_actions_are_bound_by_name_from_csharp()
    {
        var player = new Player(Chart.Parse(
            Player.Json("{ 'initial': 'a', 'states': { 'a': { 'on': { 'e': { 'guard': 'big', 'target': 'b', 'actions': ['keep', 'tell'] } } }, 'b': { 'after': { 'wait': 'a' } } } }"),
            bind: b => b.Guard("big", (_, e) => e.Data.As<int>() > 5).Assign("keep", (_, e) => JsonData.From(new { n = e.Data }))
                .Emit("tell", (context, _) => context).Delay("wait", (context, _) => TimeSpan.FromMilliseconds(context.ToElement().GetProperty("n").GetInt32()))));

        Assert.Equal(["a", "b: tell {'n':7}", "b", "a"], [player.Send("e", "5"), player.Send("e", "7"), player.Wait(6), player.Wait(1)]);
    }

    [Fact]
    public void A_flat_chart_allocates_nothing_once_it_has_taken_a_step_before()
    {
        var chart = Chart.Load(Places.InRepository("samples/charger/charger.json"));
        chart.Step(chart.InitialMode, "plugIn");

        var before = GC.GetAllocatedBytesForCurrentThread();
        var step = chart.Step(chart.InitialMode, "plugIn");

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(Outcome.Transitioned, step.Outcome);
    }
}
