using System.Text.Json;
using Lifecycle.Charts;
using Lifecycle.Charts.Expressions;

namespace Lifecycle.Tests;

public class ExpressionTests
{
    private static Chart Emitting(string expression) => Chart.Parse(Player.Json("""
        { 'initial': 'a', 'context': { 'n': 1 }, 'states': { 'a': { 'on': { 'e': { 'actions': 'say' } } } },
          'setup': { 'actions': { 'say': { 'emit': 'say', 'data': X } } } }
        """).Replace("X", JsonSerializer.Serialize(expression)));

    private static string Evaluate(Chart chart) => $"{chart.Step(chart.InitialMode, "e").Commands[0].Data}";

    [Theory]
    [InlineData("[typeof System, typeof importNamespace, typeof require, typeof Temporal, typeof setTimeout, typeof WeakRef].every(t => t == 'undefined')", "true")]
    [InlineData("new Date('2026-01-05T10:00:00').getTime()", "1767607200000")]
    [InlineData("[event.type, event.data, In('a'), (1234.5).toString()]", """["e",{},true,"1234.5"]""")]
    public void An_expression_sees_its_inputs_and_nothing_of_the_machine_that_it_runs_on(string expression, string expected) => Assert.Equal(expected, Evaluate(Emitting(expression)));

    [Theory]
    [InlineData("Date.now()", "The current time is not available")]
    [InlineData("new Date()", "The current time is not available")]
    [InlineData("Math.random()", "Math.random() is not available")]
    [InlineData("eval('1')", "compilation")]
    [InlineData("(() => {}).constructor('return 1')()", "compilation")]
    [InlineData("(() => { try { for (;;) {} } catch { return 1; } })()", "10000 statements")]
    [InlineData("(function f() { return 1 + f(); })()", "64 nested calls")]
    [InlineData("(() => { let s = 'xx'; for (;;) s = [s, s].join(''); })()", "16 MiB")]
    [InlineData("'x'.repeat(5e8).length", "16 MiB")]
    [InlineData("'x'.padEnd(5e8).length", "16 MiB")]
    [InlineData("new Array(1e9).fill(0).length", "16 MiB")]
    [InlineData("event.data.a.b", "(line 2) failed")]
    public void An_expression_that_is_impure_or_runs_away_fails_with_the_cause_in_little_memory(string expression, string message)
    {
        var chart = Emitting(expression);
        var before = GC.GetAllocatedBytesForCurrentThread();

        Assert.Contains(message, Assert.Throws<ExpressionException>(() => Evaluate(chart)).Message);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100 << 20);
    }

    [Theory]
    [InlineData("globalThis.leak = (globalThis.leak ?? 0) + context.n")]
    [InlineData("Object.prototype.leak = ({}.leak ?? 0) + context.n")]
    [InlineData("context.n++")]
    [InlineData("(r => (r.test('aa'), r.lastIndex * context.n))(/a/g)")]
    public void Nothing_is_carried_from_one_evaluation_to_the_next(string expression)
    {
        var chart = Emitting(expression);

        Assert.Equal(["1", "1"], [Evaluate(chart), Evaluate(chart)]);
    }

    [Theory]
    [InlineData("1 +")]
    [InlineData("1) + (2")]
    [InlineData("1; 2")]
    public void Text_that_is_not_one_expression_is_refused_with_its_line(string expression) =>
        Assert.StartsWith("chart.json:2: the action \"say\" has", Assert.Throws<ChartException>(() => Emitting(expression)).Message);

    [Fact]
    public async Task A_chart_with_no_expressions_never_loads_the_javascript_engine()
    {
        using var folder = new TempFolder();
        foreach (var file in Directory.GetFiles(AppContext.BaseDirectory).Where(file => Path.GetFileName(file) is not ("Jint.dll" or "Acornima.dll" or "Lifecycle.Cli.deps.json")))
        {
            File.Copy(file, folder[Path.GetFileName(file)]);
        }

        using var tool = new Child("dotnet", [folder["Lifecycle.Cli.dll"], "trace", Places.InRepository("samples/charger/charger.json"), "plugIn", "+1h"]);

        Assert.Contains("unlock", (await tool.ExitAsync()).Lines[^1]);
    }
}
