using Lifecycle.Charts;
using Lifecycle.Charts.Diagrams;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Tests;

/// <summary>A chart that cannot run can still be drawn, unless a state or an arrow may be missing.</summary>
public class DrawingDespiteErrorsTests
{
    [Theory]
    [InlineData("'entry': { 'type': 'xstate.assign', 'assignment': { 'n': 1 } }")]
    [InlineData("'entry': [{ 'type': 'xstate.raise', 'event': { 'type': 'e' } }, null, {}]")]
    [InlineData("'exit': { 'type': 'notify', 'message': 'hello' }")]
    [InlineData("'entry': { 'assign': { 'n': '1 +' } }")]
    [InlineData("'always': { 'cond': { 'type': 'over', 'limit': 3 } }")]
    [InlineData("'always': { 'in': { 'p': 'q' } }")]
    [InlineData("'after': { '5 mins': 'b' }")]
    [InlineData("'activities': ['beep']")]
    [InlineData("'invoke': { 'src': 'work', 'systemId': 'w' }")]
    [InlineData("'key': 'other'")]
    public void An_error_in_a_guard_or_an_action_leaves_it_drawn(string keys) => AssertDrawn(WithKeys(keys));

    [Theory]
    [InlineData("<script>var x;</script>")]
    [InlineData("<invoke src='x'/>")]
    [InlineData("<onentry><foreach array='x' item='y'/><send event='e' idlocation='x'/></onentry>")]
    [InlineData("<datamodel><data id='x' src='file:x'/></datamodel>")]
    [InlineData("<transition event='e' cond='a gt 1' target='b'/>")]
    public void So_does_one_in_SCXMLs_scripts_and_data(string element) => AssertDrawn(ChartFiles.Parse(
        $"<scxml><state id='a'>{element}<transition event='go' target='b'/></state><state id='b'/></scxml>",
        "c.scxml",
        new()));

    [Theory]
    [InlineData("'alwyas': 'b'")]
    [InlineData("'always': 'nowhere'")]
    [InlineData("'always': { 'tagret': 'b' }")]
    public void An_error_that_may_hide_an_arrow_does_not(string keys) =>
        Assert.Contains(WithKeys(keys).Problems, StopsDrawing);

    [Fact]
    public void It_is_listed_however_many_lesser_errors_come_before_it()
    {
        var actions = string.Join(',', Enumerable.Range(0, 300).Select(i => $"'xstate.{i}'"));

        Assert.Contains(WithKeys($"'entry': [{actions}], 'always': 'nowhere'").Problems, StopsDrawing);
    }

    [Theory]
    [InlineData("'id': 'm'", "{ 'type': 'xstate.assign', 'assignment': { 'n': 1 } }", "go / xstate.assign")]
    [InlineData("'key': 'm'", "'ring'", "go / ring")]
    public async Task The_tool_draws_it(string name, string action, string caption)
    {
        using var folder = new TempFolder();
        var file = folder.Write("c.json", Player.Json($$"""
            { {{name}}, 'initial': 'a',
              'states': { 'a': { 'on': { 'go': { 'target': 'b', 'actions': {{action}} } } }, 'b': {} } }
            """));

        Assert.Contains(caption, (await Child.RunToolAsync("diagram", file)).Succeeded().Output);
    }

    private static bool StopsDrawing(ChartProblem problem) => problem is { Level: ProblemLevel.Error, IsDetail: false };

    private static ChartDefinition WithKeys(string keys) => ChartFiles.Parse(
        Player.Json($"{{ 'initial': 'a', 'states': {{ 'a': {{ {keys}, 'on': {{ 'go': 'b' }} }}, 'b': {{}} }} }}"),
        "c.json",
        new());

    private static void AssertDrawn(ChartDefinition chart)
    {
        Assert.True(chart.HasErrors);
        Assert.DoesNotContain(chart.Problems, StopsDrawing);
        Assert.Contains("go", Sketch.Draw(chart, DiagramFormat.Mermaid, null));
    }
}
