using System.Text.Json.Nodes;
using Lifecycle.Charts;
using Lifecycle.Charts.Model;

namespace Lifecycle.Tests;

public class ScxmlTests
{
    [Fact]
    public void Every_conformance_case_passes()
    {
        var cases = Directory.GetFiles(Places.Data("scxml"), "*.scxml", SearchOption.AllDirectories);

        Assert.Equal(81, cases.Length);
        Assert.All(cases, path =>
        {
            var (script, player) = (JsonNode.Parse(File.ReadAllText(Path.ChangeExtension(path, "json"))), new Player(Chart.Load(path)));
            void Expect(JsonNode states) => Assert.Equal(states.AsArray().Select(state => $"{state}").Order(StringComparer.Ordinal), player.Runner.Mode.States);

            Expect(script["initialConfiguration"]);
            foreach (var step in script["events"].AsArray())
            {
                player.Wait((int?)step["after"] ?? 0);
                player.Send($"{step["event"]["name"]}");
                Expect(step["nextConfiguration"]);
            }
        });
    }

    [Fact]
    public void Data_assign_if_and_cond_work_on_the_data_model_and_the_event()
    {
        var player = Player.Scxml("""
            <datamodel><data id='n' expr='1'/><data id='site'>{ "limit": 3 }</data><data id='last'/></datamodel>
            <state id='a'>
              <transition event='add' cond='_event.data.by &gt; 0'>
                <assign location='n' expr='n + _event.data.by'/><assign location='site.seen' expr='_event.name'/>
                <if cond='n &lt; site.limit'><send target='#_parent' event='low' namelist='n'/>
                <elseif cond="n == site.limit &amp;&amp; In('a')"/><send target='#_parent' eventexpr="'at' + n"><content expr='[n]'/></send>
                <else/><raise event='over'/></if>
              </transition>
              <transition event='over' target='b'/>
            </state>
            <state id='b'/>
            """);

        Assert.Equal(["a", "a: low {'n':2}", "a: at3 [3]", "b"], [player.Send("add", "{'by':0}"), player.Send("add", "{'by':1}"), player.Send("add", "{'by':1}"), player.Send("add.x", "{'by':1}")]);
        Assert.Equal("""{"n":4,"site":{"limit":3,"seen":"add.x"}}""", $"{player.Runner.Mode.Context}");
    }

    [Fact]
    public void A_delayed_send_outlives_its_state_stands_beside_its_like_and_is_cancelled_by_id()
    {
        var player = Player.Scxml("""
            <state id='top'><transition event='ring'><send target='#_parent' event='rang'/></transition>
              <state id='a'><onentry><send event='ring' delay='1s'/><send event='ring' delayexpr="'2s'"/><send id='x' event='ring' delay='3s'/></onentry><transition event='go' target='b'/></state>
              <state id='b'><onentry><cancel sendid='x'/></onentry></state>
            </state>
            """);

        Assert.Equal(["b", "b: rang", "b: rang"], [player.Send("go"), player.Wait(1_000), player.Wait(9_000)]);
    }

    [Fact]
    public void A_failed_expression_ends_its_block_raises_an_error_event_and_is_noted()
    {
        var player = Player.Scxml("""
            <state id='a'><transition event='e'><assign location='nowhere' expr='1'/><send target='#_parent' event='never'/></transition><transition event='error' target='b'/></state>
            <state id='b'/>
            """);

        Assert.Equal("b", player.Send("e"));
        Assert.Contains("nowhere is not defined", player.Last.Reason);
    }

    [Fact]
    public void An_editors_markup_is_skipped_and_changes_nothing_that_a_store_sees()
    {
        const string Plain = "<scxml xmlns='http://www.w3.org/2005/07/scxml' name='m'><state id='a'/></scxml>";
        var marked = Plain.Replace("<state id='a'/>", "\n<!-- x --><state xmlns:qt='urn:qt' qt:x='1' id='a'><qt:editorinfo><state id='b'/></qt:editorinfo></state>");

        Assert.Equal(["a"], Chart.Parse(marked, "x.scxml").States);
        Assert.Equal(((IChart)Chart.Parse(Plain, "x.scxml")).Source.Fingerprint, ((IChart)Chart.Parse(marked, "x.scxml")).Source.Fingerprint);
    }

    [Theory]
    [InlineData("<state id='a'>\n<invoke src='x'/></state>", "chart.scxml:2: <invoke> is not supported in <state>.")]
    [InlineData("<script>1</script><state id='a'/>", "chart.scxml:1: <script> is not supported in <scxml>.")]
    [InlineData("<state id='a'><onentry>\n\n<foreach array='x' item='y'/></onentry></state>", "chart.scxml:3: <foreach> is not supported in <onentry>.")]
    [InlineData("<state id='a'><onentry><send event='e' target='http://example.com'/></onentry></state>", "target=\"http://example.com\" is not supported on <send>")]
    [InlineData("<state id='a'><onentry><send event='e' idlocation='x'/></onentry></state>", "the attribute \"idlocation\" of <send> is not supported.")]
    [InlineData("<datamodel><data id='x' src='file:x'/></datamodel><state id='a'/>", "the attribute \"src\" of <data> is not supported.")]
    [InlineData("<state id='a'><transition evnt='e'/></state>", "Did you mean \"event\"?")]
    [InlineData("<state id='alpha'><transition target='alpah'/></state>", "no state has that id. Did you mean \"alpha\"?")]
    [InlineData("<state id='a'/>\n<state id='a'/>", "chart.scxml:2: there are two states named \"a\"; the first is on line 1.")]
    [InlineData("<state id='a' initial='b'><state id='c'/></state><state id='b'/>", "which is not inside it")]
    [InlineData("<state id='a'>", "this is not valid XML")]
    public void What_is_not_supported_is_refused_by_name_and_line(string body, string message) =>
        Assert.Contains(message, Assert.Throws<ChartException>(() => Player.Scxml(body)).Message);

    [Fact]
    public void A_dtd_is_refused_before_any_entity_is_read()
    {
        using var folder = new TempFolder();
        var text = $"<?xml version='1.0'?>\n<!DOCTYPE scxml [<!ENTITY x SYSTEM '{new Uri(folder.Write("secret", "a"))}'>]><scxml><state id='a'>&x;</state></scxml>";

        Assert.StartsWith("x.scxml:2: <!DOCTYPE> is not supported", Assert.Throws<ChartException>(() => Chart.Parse(text, "x.scxml")).Message);
    }
}
