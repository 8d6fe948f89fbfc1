using System.Text;
using Lifecycle.Charts;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Tests;

public class CheckTests
{
    private static string[] Problems(string text, string file = "c.json") =>
        [.. ChartFiles.Parse(file == "c.json" ? Player.Json(text) : text, file, new()).Problems.Select(problem => $"{problem}".Replace('"', '\''))];

    [Fact]
    public void Every_problem_is_found_at_once_with_its_line_and_a_suggestion() => Assert.Equal(
        [
            "c.json:2: state 'Charging' has no sibling 'Faulty'. Did you mean 'Faulted'?",
            "c.json:3: the key 'stop' is a duplicate of the one on line 2. Merge them; several rules for one event go in a list.",
            "c.json:4: the guard 'tooHott' is not defined. Define it under 'setup': { 'guards': ... }, or bind it from C#. Did you mean 'tooHot'?",
            "c.json:4: warning: state 'Charging' has a rule for 'meter' that is shadowed: the rule on line 4 before it always wins. Put this one first, or guard the other.",
            "c.json:5: the delay 'slow' is not defined. Define it under 'setup': { 'delays': ... }, or bind it from C#.",
            "c.json:6: state 'Faulted' has the key 'entyr', which is not supported there. Did you mean 'entry'?",
            "c.json:7: note: state 'Stuck' is a dead end: no transition leads out of it. If a lifecycle ends there, make it final.",
            "c.json:8: warning: state 'Island' is unreachable: no transition leads to it. Add one, or remove the state.",
            "c.json:9: eventless transitions loop for ever: 'A' -> 'B' -> 'A'. Guard one of them.",
        ],
        Problems("""
            { 'initial': 'Charging', 'setup': { 'guards': { 'tooHot': 'true' } }, 'states': {
              'Charging': { 'on': { 'fault': 'Faulty', 'stop': 'Stuck',
                'stop': 'A',
                'meter': ['A', { 'guard': 'tooHott' }] },
                'after': { 'slow': 'Stuck' } },
              'Faulted': { 'entyr': 'x', 'on': { 'e': 'A' } },
              'Stuck': {},
              'Island': {},
              'A': { 'always': 'B' }, 'B': { 'always': 'A' } } }
            """));

    [Theory]
    [InlineData("{ 'states': { 'a': {} } }", "the chart has states but no 'initial'. Add 'initial': 'a'.")]
    [InlineData("{ 'initial': 'idel', 'states': { 'idle': {} } }", "has no state 'idel' to start in. Did you mean 'idle'?")]
    [InlineData("{ 'initial': 'a', 'on': { 'e': 'a' }, 'states': { 'a': {} } }", "Did you mean '.a'?")]
    [InlineData("{ 'id': 'm', 'initial': 'a', 'states': { 'a': { 'on': { 'e': 'c' } }, 'b': { 'initial': 'c', 'states': { 'c': {} } } } }", "Did you mean '#m.b.c'?")]
    [InlineData("{ 'initial': 'a', 'states': { 'a': { 'on': { 'e': { 'target': ['a', 'b'] } } }, 'b': {} } }", "not in different regions")]
    [InlineData("{ 'initial': 'a', 'states': { 'a': { 'after': { '5 mins': 'a' } } } }", "'5 mins' is not a duration")]
    [InlineData("{ 'initial': 'a', 'states': { 'a': { 'after': { '40000d': 'a' } } } }", "from 0 to 100 years")]
    [InlineData("{ 'initial': 'a', 'states': { 'a': { 'type': 'finale' } } }", "Did you mean 'final'?")]
    [InlineData("{ 'initial': 'a', 'states': { 'a': { 'entry': { 'type': 'xstate.assign' } } } }", "'xstate.assign' is not supported")]
    [InlineData("{ 'initial': 'a', 'states': { 'a': { 'invoke': { 'src': 'x', 'onSnapshot': {} } } } }", "'onSnapshot', which is not supported")]
    [InlineData("{ 'initial': 'a', 'states': { 'a': { 'on': 5 } } }", "must be an object, not 5")]
    [InlineData("{ 'initial': 'h', 'states': { 'a': {}, 'h': { 'type': 'history', 'target': 'h' } } }", "not an ordinary state")]
    [InlineData("{}", "the chart has no states")]
    public void A_mistake_in_a_config_is_named(string text, string message) => Assert.Contains(Problems(text), problem => problem.Contains(message));

    [Fact]
    public void A_slip_in_a_tables_cell_is_noticed() =>
        Assert.Contains("c.csv:3: warning: 'On.' and 'on' are two states", Assert.Single(Problems("from,event,to\noff,go,on\non,stay,On.", "c.csv")));

    [Fact]
    public void A_chart_past_a_limit_is_refused_by_the_limit()
    {
        static string Refusal(string text, string file = "c.json") => Assert.Throws<ChartException>(() => Chart.Parse(text, file)).Message;
        static string Nest(int depth) => depth == 0 ? "{}" : $$"""{ "initial": "s", "states": { "s": {{Nest(depth - 1)}} } }""";
        static string Ring(int states) => "from,event,to\n" + string.Concat(Enumerable.Range(0, states).Select(i => $"s{i},next,s{(i + 1) % states}\n"));

        Assert.Equal(64, Chart.Parse(Nest(64)).States.Count);
        Assert.Equal(10_000, Chart.Parse(Ring(10_000), "c.csv").States.Count);
        Assert.Contains("limit of 64", Refusal(Nest(65)));
        Assert.Contains("limit of 10000 states", Refusal(Ring(10_001), "c.csv"));
        Assert.Contains("4 MiB", Refusal(new string(' ', 5 << 20) + "{}"));
        Assert.Contains("too deep", Refusal(new string('[', 100_000)));
        Assert.Contains("too deep", Refusal(string.Concat(Enumerable.Repeat("- ", 100_000)), "c.yaml"));
        Assert.Contains("too deep", Refusal(string.Concat(Enumerable.Repeat("<scxml>", 100_000)), "c.scxml"));
        Assert.Contains("aliases", Refusal("a0: &a0 [x, x]\n" + string.Concat(Enumerable.Range(1, 40).Select(i => $"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n")), "c.yaml"));
    }

    [Fact]
    public void Yaml_means_what_the_same_json_does()
    {
        var yaml = Chart.Parse("""
            # on and off are states here, not booleans
            initial: off
            states:
              off: &shared
                on: { flip: on }
              on:
                <<: *shared
                after:
                  500: { target: off, reenter: true }
            """, "c.yaml");
        var json = Chart.Parse(Player.Json("""
            { 'initial': 'off', /* a comment */ 'states': { 'off': { 'on': { 'flip': 'on' } }, 'on': { 'after': { '500': { 'target': 'off', 'reenter': true } }, 'on': { 'flip': 'on' }, }, } }
            """));

        Assert.Equal(((IChart)json).Source.Fingerprint, ((IChart)yaml).Source.Fingerprint);
        Assert.Contains("c.yaml:3: state 'a' has no sibling 'b'.", Problems("initial: a\nstates:\n  a: { on: { e: b } }", "c.yaml"));
    }

    [Fact]
    public void A_chart_file_reads_the_same_in_any_usual_encoding_and_line_ending()
    {
        using var folder = new TempFolder();
        Assert.All([Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, TextEncodings.Windows1252], encoding =>
            Assert.Equal(["fermé", "ouvert"], Chart.Load(folder.Write("door.CSV", [.. encoding.GetPreamble(), .. encoding.GetBytes("Doors\r\rFrom; Event; To\rfermé; go; ouvert\r;;\r")])).States));
    }
}
