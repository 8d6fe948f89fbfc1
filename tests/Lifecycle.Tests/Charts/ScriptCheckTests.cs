using System.Security;

namespace Lifecycle.Tests;

/// <summary>Check names what is good JavaScript, and would still fail or be lost when a chart runs it.</summary>
public class ScriptCheckTests
{
    [Theory]
    [InlineData("eval('4+5')", "uses eval, which fails")]
    [InlineData("new Function('return 1')()", "uses Function, which fails")]
    [InlineData("_ioprocessors.scxml.location", "uses _ioprocessors")]
    [InlineData("_event.origintype", "uses _event.origintype, which is always undefined")]
    [InlineData("_event['sendid']", "uses _event.sendid")]
    [InlineData("_event?.origin", "uses _event.origin")]
    [InlineData("(({ sendid }) => sendid)(_event)", "uses _event.sendid")]
    [InlineData("_event.invokeid", "uses _event.invokeid")]
    [InlineData("Math.random()", "uses Math.random")]
    [InlineData("Date.now()", "asks for the current time")]
    [InlineData("new Date().getTime()", "asks for the current time")]
    [InlineData("Intl.NumberFormat().format(1)", "uses 'Intl', which is not defined here")]
    [InlineData("console.log(1)", "uses 'console', which is not defined here")]
    [InlineData("({ summ })", "Did you mean 'sum'?")]
    [InlineData("function () { return 1; }", "gives a function")]
    [InlineData("({ twice: x => 2 * x })", "gives a function")]
    [InlineData("sum > 0 ? [{ f() {} }] : null", "gives a function")]
    [InlineData("new Map()", "gives a new Map")]
    [InlineData("new Date(0)", "gives a Date")]
    [InlineData("/a+/", "gives a regular expression")]
    [InlineData("-Infinity", "gives Infinity")]
    public void In_SCXML_it_is_a_warning_with_its_line(string expression, string expected)
    {
        var problem = Assert.Single(Findings.OfScxml(Assigning(expression)));

        Assert.StartsWith("c.scxml:2: warning: <assign> ", problem);
        Assert.Contains(expected, problem);
    }

    [Theory]
    [InlineData("[1, 2].map(x => x + sum).length")]
    [InlineData("(function twice(n) { var m = n; loop: for (const k of [1]) { break loop; } return m; })(1)")]
    [InlineData("({ eval: 1, console: _event.data.sendid }).console")]
    [InlineData("typeof window === 'undefined' ? Math.max(1, 2) : window.x")]
    [InlineData("new Date(_event.data.at).getTime() + JSON.stringify(_name).length")]
    [InlineData("new Set([1]).size + /a/.test('a') + In('a') + (undefined ?? 0)")]
    [InlineData("sum++")]
    public void What_works_is_passed(string expression) => Assert.Empty(Findings.OfScxml(Assigning(expression)));

    [Theory]
    [InlineData("<datamodel><data id='f' expr='function () {}'/></datamodel>", "<data> gives a function")]
    [InlineData("<transition event='e' cond='eval(1)'/>", "the cond of <transition> uses eval")]
    [InlineData("<transition event='e' cond='sum++'/>", "changes 'sum', and the change is not kept")]
    [InlineData("<onexit><send event='e'><param name='p' expr='sum.pop()'/></send></onexit>", "changes 'sum'")]
    [InlineData("<onexit><send event='e' delayexpr='wait'/></onexit>", "uses 'wait'")]
    [InlineData("<onexit><assign location='other' expr='1'/></onexit>", "uses 'other'")]
    [InlineData("<onexit><assign location='sum' expr='_sessionid'/></onexit>", "note: <assign> uses _sessionid")]
    public void It_is_found_wherever_an_expression_stands(string element, string expected) =>
        Assert.Contains(expected, Assert.Single(Findings.OfScxml(InState(element))));

    [Theory]
    [InlineData("'guards': { 'g': 'ctx.n > 1' }", "the guard 'g' uses 'ctx', which is not defined here")]
    [InlineData("'delays': { 'd': '1000 * Math.random()' }", "the delay 'd' uses Math.random")]
    [InlineData("'actions': { 'a': { 'assign': { 'level': 'high' } } }", "the action 'a' uses 'high'")]
    [InlineData("'actions': { 'a': { 'emit': 'x', 'data': ['() => 1'] } }", "the action 'a' gives a function")]
    public void An_XState_files_expressions_are_checked_too(string setup, string expected) => Assert.Contains(
        expected,
        Assert.Single(Findings.OfJson($"{{ 'setup': {{ {setup} }}, 'initial': 'a', 'states': {{ 'a': {{}} }} }}")));

    [Fact]
    public async Task The_tool_also_warns_of_a_failure_that_only_starting_the_chart_shows()
    {
        using var folder = new TempFolder();
        var chart = InState("<datamodel><data id='f' expr='Math.max'/></datamodel>");

        var check = await Child.RunToolAsync("check", folder.Write("c.scxml", $"<scxml>{chart}</scxml>"));

        Assert.Equal(1, check.Code);
        Assert.Contains("warning: every lifecycle starts with error.execution: <data> (line 1) failed", check.Output);
    }

    private static string Assigning(string expression) =>
        InState($"\n<onexit><assign location='sum' expr='{SecurityElement.Escape(expression)}'/></onexit>");

    private static string InState(string element) =>
        $"<datamodel><data id='sum' expr='0'/></datamodel><state id='a'>{element}</state>";
}
