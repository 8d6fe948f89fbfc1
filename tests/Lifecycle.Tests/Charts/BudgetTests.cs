using System.Text.Json;
using Lifecycle.Charts;
using Lifecycle.Charts.Expressions;
using Lifecycle.Core.Values;

namespace Lifecycle.Tests;

public class BudgetTests
{
    private const string Clock = "budget of 1s";
    private const string Memory = "16 MiB";
    private const string BigInt = "BigInt has more than 4096 bits";
    private const string Search = "could go over more than";

    // 2^40 leaves, and 4,000 times two million letters, each in next to no memory.
    private const string Doubled = "Array(40).fill().reduce(a => [a, a], 1)";
    private const string Repeated = "(s => Array.from({ length: 4000 }, () => s))('1'.repeat(2e6))";

    // Each match is slow, but well within the time for one.
    private const string SlowMatches = "('a'.repeat(17) + '!').repeat(1e5)";

    [Theory]
    [InlineData(@"/^(\w+\s?)*$/.test('a'.repeat(50) + '!')", Clock)]
    [InlineData(SlowMatches + @".match(/(\w+\s?)*x|!/g)", Clock)]
    [InlineData(SlowMatches + @".split(/(\w+\s?)*x|!/u)", Clock)]
    [InlineData(@"Array(9000).fill('a'.repeat(19) + '!').some(RegExp.prototype.test, /^(\w+\s?)*$/)", Clock)]
    [InlineData("new RegExp('(a|b)'.repeat(2e5))", "regular expression comes to over")]
    [InlineData("'a'.search('(a|b)'.repeat(2e5))", "regular expression comes to over")]
    [InlineData("(2n ** 99999n).toString(2)", BigInt)]
    [InlineData("`${1n << 999999n}`", BigInt)]
    [InlineData("Array(26).fill().reduce(x => x * x, 3n) > 0", BigInt)]
    [InlineData("(x => { for (;;) x *= x })(event.data.id)", BigInt)]
    [InlineData("['9'.repeat(3e6)].map(BigInt)", BigInt)]
    [InlineData("'9'.repeat(3e6) == event.data.id", BigInt)]
    [InlineData("BigInt.asUintN(999999, -1n).toString(3)", BigInt)]
    [InlineData(Doubled, "")]
    [InlineData("JSON.stringify(" + Doubled + ", ['a'])", "")]
    [InlineData("`${" + Doubled + "}`", "")]
    [InlineData(Doubled + ".flat(Infinity)", "")]
    [InlineData("Array(4000).fill().reduce(a => [a], 1)", "nested more than 256 deep")]
    [InlineData("(a => (a.push(a), a.flat(Infinity)))([])", "nested more than 256 deep")]
    [InlineData(Repeated, Memory)]
    [InlineData("JSON.stringify(" + Repeated + ")", Memory)]
    [InlineData(Repeated + ".join('')", Memory)]
    [InlineData(Repeated + "['jo' + 'in']('')", Memory)]
    [InlineData(Repeated + ".sort()", Memory)]
    [InlineData(Repeated + ".includes('1'.repeat(2e6 - 1) + '2')", Search)]
    [InlineData("new Set(" + Repeated + ")", Memory)]
    [InlineData("Math.max(..." + Repeated + ")", Memory)]
    [InlineData("String.raw({ raw: " + Repeated + " })", Memory)]
    [InlineData("Array(5000).fill('a'.repeat(2e6))", Memory)]
    [InlineData("Array(5000).join('a'.repeat(2e6))", Memory)]
    [InlineData("[].concat(...Array(5000).fill(Array(1e5).fill(0)))", Memory)]
    [InlineData("'x'['rep' + 'eat'](5e8)", Memory)]
    [InlineData("'x'.padStart(5e8, 'a'.repeat(2e6))", Memory)]
    [InlineData("'a'.repeat(3e4).replaceAll('a', 'b'.repeat(3e4))", Memory)]
    [InlineData("'a'.repeat(3e4).replaceAll('', '$`')", Memory)]
    [InlineData("'a'.repeat(3e4).replace(/a/g, 'b'.repeat(3e4))", Memory)]
    [InlineData("(s => 'a'.repeat(3e3).replace(/a/g, () => s))('a'.repeat(2e6))", Memory)]
    [InlineData("('a'.repeat(200) + 'b').repeat(9000).replace(/b/g, '$&')", Search)]
    [InlineData("'ab'.repeat(1e6).indexOf('ab'.repeat(2e5) + 'bb' + 'ab'.repeat(2e5))", Search)]
    [InlineData(@"'\u0301\u0323'.repeat(1e5).normalize()", Search)]
    [InlineData("Iterator.from({ next: Object }).drop(1e15).next()", Memory)]
    [InlineData("(() => { try { return 'x'.repeat(5e8) } catch { return 1 } })()", Memory)]
    public async Task What_would_run_or_grow_without_bound_is_stopped(string expression, string cause)
    {
        var chart = Emitting(expression);

        var failure = await Assert.ThrowsAsync<ExpressionException>(
            () => Task.Run(() => Evaluate(chart)).WaitAsync(Wait.Limit));

        Assert.Contains(cause, failure.Message);
        Assert.True(OutOfBudgetException.IsCauseOf(failure.Message), failure.Message);
    }

    [Theory]
    [InlineData("(() => { for (let i = 0; i < 3000; i++) {} return 1 })()", "budget of 250000 statements")]
    [InlineData("'x'.repeat(4e6).length", "budget of 128 MiB")]
    public void Expressions_that_each_keep_their_own_limits_run_out_together(string expression, string cause)
    {
        Evaluate(Emitting(expression, times: 3));

        var failure = Assert.Throws<ExpressionException>(() => Evaluate(Emitting(expression, times: 200)));

        // A machine that is busy enough runs out of time first.
        Assert.Matches($"{cause}|{Clock}", failure.Message);
    }

    [Fact]
    public void A_start_has_a_budget()
    {
        var failure = Assert.Throws<ChartException>(() => Chart.Parse($$"""
            { "initial": "a", "states": { "a": { "entry": "say" } },
              "setup": { "actions": { "say": { "emit": "say", "data": "{{Repeated}}" } } } }
            """));

        Assert.Contains("cannot start", failure.Message);
    }

    [Theory]
    [InlineData("['b', 'a', 10, 9].sort().concat([[1, [2]]].flat(2), 'x').join('-')")]
    [InlineData("(a => (a.push(a), a.join()))([1, null])")]
    [InlineData("[['1', '2'].map(Number), [0, 1].filter(Boolean), Array.from('ab', String), [3, 1].toSorted()]")]
    [InlineData(@"['1234567'.replace(/\B(?=(\d{3})+(?!\d))/g, ','), 'a-b'.replaceAll('-', '$`$&'), 'ab'.split(/(b)/)]")]
    [InlineData("['😀a😀'.match(/(?:)/gu), '😀a'.split(/(?:)/u), [...'aa'.matchAll(/a/g)].length, 'ab'.search('b')]")]
    [InlineData("(r => ['aXa'.replace(r, (m, at) => at), r.lastIndex, 'a'.padStart(3, 'x'), 'a'.padEnd(1e9, '')])(/a/gy)")]
    [InlineData("[JSON.stringify({ b: [1], a: { c: 2 } }, ['a', 'b'], 1), JSON.stringify({ a: 1 }, (k, v) => k ? 2 : v)]")]
    [InlineData("({ at: new Date(0), no: undefined, f() {}, own: { toJSON: () => [NaN] }, boxed: Object('a') })")]
    [InlineData("`${[(2n ** 64n * 3n) >> 1n, -BigInt('12') * 2n, BigInt.asIntN(8, 255n), 2n ** 3n ** 2n, 1n < '2']}`")]
    [InlineData("(o => { let k = 'a', n; o[k] = n = 2; o[k] *= n; ({ [k]: n } = o); return [o?.[k], n, o[0, k]] })({})")]
    [InlineData("[new Set([1, 1].values()).size, new Map([[1, 2]]).get(1), Math.max(...[1, 2]), new RegExp('a').flags]")]
    [InlineData("[[].map.name, [].map.length, BigInt.name, 1n.constructor === BigInt, typeof globalThis['Intl']]")]
    [InlineData("[() => ''.repeat(-1), () => ''.includes(/a/), () => [].map(1)].map(f => { try { f() } catch (e) { return e.name } })")]
    public void Metering_changes_no_result(string expression)
    {
        var chart = Emitting(expression);
        var metered = Evaluate(chart);

        using var unmetered = Allowance.ForReplay(Edition.First);
        Assert.Equal(Evaluate(chart), metered);
    }

    [Fact]
    public void A_replay_of_the_first_edition_may_use_what_the_first_release_could()
    {
        using var replay = Allowance.ForReplay(Edition.First);

        Assert.Equal("1506", Evaluate(Emitting("(2n ** 5000n).toString().length")));
    }

    [Theory]
    [InlineData("it ran past the limit of 16 MiB of memory", true)]
    [InlineData("a regular expression in it ran past the limit of 1s", true)]
    [InlineData("it ran past the limit of 10000 statements", false)]
    public void The_first_releases_failures_that_depend_on_the_machine_are_known(string cause, bool dependsOnIt) =>
        Assert.Equal(dependsOnIt, OutOfBudgetException.IsCauseOf($"the guard \"g\" (line 1) failed: {cause}."));

    private static Chart Emitting(string expression, int times = 1) => Chart.Parse($$"""
        { "initial": "a",
          "states": { "a": { "on": { "e": { "actions": {{JsonSerializer.Serialize(Enumerable.Repeat("say", times))}} } } } },
          "setup": { "actions": { "say": { "emit": "say", "data": {{JsonSerializer.Serialize(expression)}} } } } }
        """);

    private static string Evaluate(Chart chart)
    {
        var e = new ChartEvent("e", JsonData.Parse("""{ "id": 7300000000000000101 }"""));
        return $"{chart.Step(chart.InitialMode, e).Commands[0].Data}";
    }
}
