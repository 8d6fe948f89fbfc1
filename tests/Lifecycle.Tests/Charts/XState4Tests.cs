using Lifecycle.Charts;

namespace Lifecycle.Tests;

/// <summary>A file in XState 4's keys means what it does there, and one that could be for either is told so.</summary>
public class XState4Tests
{
    private const string V4 = "'predictableActionArguments': true,";

    [Theory]
    [InlineData(V4, "")]
    [InlineData("'preserveActionOrder': true,", "")]
    [InlineData("'tsTypes': {},", "")]
    [InlineData("'key': 'link',", "")]
    [InlineData("", "'onEntry': 'alert',")]
    [InlineData("", "'always': { 'in': '#link.online' },")]
    [InlineData("'setup': { 'guards': { 'no': false } },", "'always': { 'cond': 'no' },")]
    [InlineData("", "'after': [{ 'delay': 5, 'actions': 'x' }],")]
    public void Any_key_of_its_own_makes_a_rule_to_its_own_state_restart_the_timer(string atRoot, string inState)
    {
        var player = new Player(Link(atRoot, inState));
        player.Wait(40_000);
        player.Send("heartbeat");

        Assert.Equal("online", player.Wait(40_000));
    }

    [Fact]
    public void Such_a_file_has_no_problems() => Assert.Empty(Findings.OfJson(Link(V4, "")));

    [Fact]
    public void A_file_that_could_be_either_is_warned_that_the_rule_restarts_no_timer() => Assert.StartsWith(
        "c.json:2: warning: state 'online' has a rule for 'heartbeat' that restarts no timer",
        Assert.Single(Findings.OfJson(Link("", ""))));

    [Fact]
    public void A_file_in_XState_5s_keys_is_not() => Assert.Empty(Findings.OfJson(Link("'types': {},", "")));

    [Fact]
    public void A_file_with_keys_of_both_runs_as_in_5_and_is_told_so()
    {
        var text = Link($"{V4} 'types': {{}},", "");
        var player = new Player(text);
        player.Wait(40_000);
        player.Send("heartbeat");

        Assert.Equal("offline", player.Wait(40_000));
        Assert.Collection(
            Findings.OfJson(text),
            problem => Assert.Contains("runs as in XState 5 because of its 'types'", problem),
            problem => Assert.Contains("restarts no timer", problem));
    }

    [Theory]
    [InlineData("'after': { '1s': 'a' }", "warning: state 'a' has a rule for 'after 1s' that restarts no timer")]
    [InlineData("'entry': { 'raise': 'x', 'delay': 5 }, 'on': { 'e': 'a' }", "restarts no timer")]
    [InlineData("'invoke': { 'src': 'work', 'onError': 'a' }", "restarts no activity")]
    [InlineData("'entry': 'x', 'on': { 'e': 'a' }", "note: state 'a' has a rule for 'e' that runs none of its entry")]
    [InlineData("'after': { '1s': {} }, 'on': { 'e': 'a.b' }, 'initial': 'b', 'states': { 'b': {} }", "no timer")]
    public void Whatever_else_staying_skips_is_named(string state, string expected) => Assert.Contains(
        expected, Assert.Single(Findings.OfJson($"{{ 'initial': 'a', 'states': {{ 'a': {{ {state} }} }} }}")));

    [Theory]
    [InlineData("'.a'", "p.a")]
    [InlineData("'.b'", "p.b: -a +b")]
    [InlineData("'p.b'", "p.b: -a -p +p +b")]
    [InlineData("'p'", "p.a: -a -p +p +a")]
    [InlineData("{ 'target': 'p', 'internal': true }", "p.a")]
    [InlineData("{ 'target': '.a', 'internal': false }", "p.a: -a -p +p +a")]
    public void A_rule_leaves_its_state_unless_it_is_internal(string rule, string expected)
    {
        var player = new Player($$"""
            { {{V4}} 'initial': 'p', 'states': {
              'p': { 'entry': '+p', 'exit': '-p', 'on': { 'e': {{rule}} }, 'initial': 'a',
                'states': { 'a': { 'entry': '+a', 'exit': '-a' }, 'b': { 'entry': '+b' } } } } }
            """);

        Assert.Equal(expected, player.Send("e"));
    }

    [Fact]
    public void What_a_raised_event_raises_is_taken_before_the_next_raised_event()
    {
        var player = new Player($$"""
            { {{V4}} 'initial': 'a', 'states': { 'a': { 'on': {
              'e': { 'actions': [{ 'raise': 'first' }, { 'raise': 'second' }] },
              'first': { 'actions': { 'raise': 'inner' } },
              'second': { 'actions': 'second' }, 'inner': { 'actions': 'inner' } } } } }
            """);

        Assert.Equal("a: inner second", player.Send("e"));
    }

    [Fact]
    public void The_charts_key_names_it_and_its_own_rules_name_children_without_a_dot()
    {
        var chart = Chart.Parse(Player.Json("""
            { 'key': 'door', 'initial': 'a', 'on': { 'e': 'b' },
              'states': { 'a': { 'key': 'a' }, 'b': { 'on': { 'back': '#door.a' } } } }
            """));

        Assert.Equal("door", chart.Name);
        Assert.Equal("b", new Player(chart).Send("e"));
    }

    [Theory]
    [InlineData(
        "'onEntry': [{ 'emit': 'x', 'data': 'context.n' }, { 'assign': { 'n': 1 } }]",
        "in XState 4 before all other actions")]
    [InlineData(
        "'onEntry': 'x', 'initial': 'b', 'states': { 'b': {}, 'h': { 'type': 'history', 'target': 'b' } }",
        "XState 4 heeds that only in a machine's first transition")]
    [InlineData(
        "'type': 'parallel', 'states': { 'r': { 'initial': { 'target': 'b', 'actions': 'x' }, "
        + "'states': { 'b': {} } } }",
        "XState skips them")]
    public void Check_notes_what_is_still_done_otherwise(string state, string expected) => Assert.Contains(
        expected, Assert.Single(Findings.OfJson($"{{ 'initial': 'a', 'states': {{ 'a': {{ {state} }} }} }}")));

    private static string Link(string atRoot, string inState) => $$"""
        { {{atRoot}} 'id': 'link', 'initial': 'online', 'states': {
          'online': { 'after': { '60000': 'offline' }, 'on': { 'heartbeat': 'online' } },
          'offline': { {{inState}} 'on': { 'heartbeat': 'online' } } } }
        """;
}
