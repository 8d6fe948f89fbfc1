using Lifecycle.Charts;
using Lifecycle.Charts.Model;
using Lifecycle.Cli.Traces;
using Lifecycle.Core.Values;

namespace Lifecycle.Tests;

public class DelayedRaiseTests
{
    private const string Plain = "{ 'raise': 'ring', 'delay': '1s' }";
    private const string WithId = "{ 'raise': 'ring', 'delay': '1s', 'id': 'x' }";

    [Theory]
    [InlineData(Plain)]
    [InlineData(WithId)]
    public void Each_one_fires(string raise)
    {
        var player = SetTwice(raise, "x");

        Assert.Equal("a: rang", player.Wait(900));
        Assert.Equal("a: rang", player.Wait(100));
    }

    [Fact]
    public void A_cancel_reaches_only_the_last_with_its_id()
    {
        var player = SetTwice(WithId, "x");
        player.Send("stop");

        Assert.Equal("a: rang", player.Wait(900));
        Assert.Equal("a", player.Wait(100));
    }

    [Fact]
    public void It_does_so_in_a_silos_step_too()
    {
        var trace = new ChartTrace(Chart.Parse(Player.Json(Bell(WithId, "x"))));
        trace.Start();
        foreach (var type in new[] { "set", "set", "stop" })
        {
            trace.Take(TraceStep.Parse(type, number: 1));
        }

        Assert.Single(trace.Take(TraceStep.Parse("+1s", number: 1)).Commands);
    }

    [Fact]
    public void A_cancel_and_a_raise_push_it_back()
    {
        var player = SetTwice($"[{{ 'cancel': 'x' }}, {WithId}]", "x");

        Assert.Equal("a", player.Wait(900));
        Assert.Equal("a: rang", player.Wait(100));
    }

    [Fact]
    public void A_cancel_by_the_events_type_reaches_all_that_have_no_id()
    {
        var player = SetTwice(Plain, "ring");
        player.Send("stop");

        Assert.Equal("a", player.Wait(1_000));
    }

    [Fact]
    public void An_id_that_is_also_a_type_cancels_only_the_raise_with_that_id()
    {
        var player = new Player(Bell($"[{{ 'raise': 'other', 'delay': '1s', 'id': 'ring' }}, {Plain}]", "ring"));
        player.Send("set");
        player.Send("stop");

        Assert.Equal("a: rang", player.Wait(1_000));
    }

    [Fact]
    public void A_chart_with_one_is_a_new_version_of_what_the_first_edition_stored() => Assert.Equal(
        Edition.Second, ((IChart)Chart.Parse(Player.Json(Bell(Plain, "x")))).Definition.Edition);

    [Theory]
    [InlineData(WithId, "x", "note: raising the id 'x' again does not replace")]
    [InlineData(Plain, "ring", "note: 'ring' is an event's type and no id")]
    [InlineData(Plain, "rign", "warning: cancelling 'rign' does nothing")]
    public void Check_names_an_id_that_does_not_do_what_it_seems_to(string raise, string cancelled, string expected) =>
        Assert.Contains(expected, Assert.Single(Findings.OfJson(Bell(raise, cancelled))));

    [Fact]
    public void Check_passes_a_raise_that_is_cancelled_first() =>
        Assert.Empty(Findings.OfJson(Bell($"[{{ 'cancel': 'x' }}, {WithId}]", "x")));

    private static string Bell(string raise, string cancelled) => $$"""
        { 'initial': 'a', 'states': { 'a': { 'on': {
          'set': { 'actions': {{raise}} },
          'stop': { 'actions': { 'cancel': '{{cancelled}}' } },
          'ring': { 'actions': 'rang' } } } } }
        """;

    private static Player SetTwice(string raise, string cancelled)
    {
        var player = new Player(Bell(raise, cancelled));
        player.Send("set");
        player.Wait(100);
        player.Send("set");
        return player;
    }
}
