using System.Text.RegularExpressions;
using System.Xml.Linq;
using Lifecycle.Charts;
using Lifecycle.Charts.Diagrams;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Tests;

/// <summary>Charts and tables as other people wrote them.</summary>
public class RealChartTests
{
    [Theory]
    [InlineData("editors/apache-stopwatch.scxml", "")]
    [InlineData("editors/qt-trafficlight.scxml", "")]
    [InlineData("editors/scxmleditor-morse-decoder.scxml", "")]
    [InlineData("xstate/session_timeout.json", "")]
    [InlineData("xstate/iot_firmware_update.json", "guard is_update_available")]
    [InlineData("xstate/audio_wizard.json", "guard message_is_stop_recording, guard session_expired, guard websocket_is_connected, guard websocket_token_is_defined")]
    [InlineData("xstate/plan-it.json", "guard adversarialDepth, guard artifactsOnDisk, guard contractFrozen, guard gateRecorded, guard handoffLintClean")]
    [InlineData("xstate/traffic_intersection.json", "delay ewGreen, delay ewRed, delay flashTime, delay nsGreen, delay nsRed, delay trafficYellow, delay walkTime, guard crossingIsClear")]
    public void A_file_loads_once_it_has_the_guards_and_delays_that_check_asks_for_and_can_be_drawn_without(string file, string needs)
    {
        var definition = ChartFiles.Read(Places.Data(file), new());
        var asked = definition.Problems.Where(p => p.Level == ProblemLevel.Error).Select(p => Regex.Replace(p.Message, "^the (\\w+) \"(.*?)\" is not defined.*", "$1 $2")).Order(StringComparer.Ordinal).ToList();

        Assert.Equal(needs, string.Join(", ", asked));
        var chart = Chart.Load(Places.Data(file), bind => asked.ForEach(need =>
            _ = need.Split(' ') is ["guard", var name] ? bind.Guard(name, (_, _) => true) : bind.Delay(need[6..], (_, _) => TimeSpan.FromSeconds(1))));
        Assert.Equal(chart.States, XDocument.Parse(Sketch.Draw(definition, DiagramFormat.Svg, null)).Descendants().Attributes("data-state").Select(a => a.Value));
    }

    [Theory]
    [InlineData("mds-micromobility")]
    [InlineData("ocpp16-connector")]
    [InlineData("openxr-session")]
    [InlineData("ros2-lifecycle")]
    public void A_table_accepts_exactly_its_rows(string name)
    {
        var path = Places.Data($"tables/{name}.csv");
        var rows = File.ReadLines(path).Skip(1).Select(line => line.Split(',')).Select(cells => (From: cells[0], Event: cells[1], To: cells[2])).ToList();
        var chart = Chart.Load(path);

        var accepted =
            from state in chart.States
            from e in chart.Events
            from to in chart.States
            let step = chart.Step(chart.ModeIn(state), new(e, JsonData.From(new { to })))
            where step.Handled
            select (state, e, step.To.States.Single());

        Assert.Equal(name, chart.Name);
        Assert.Equal(rows[0].From, chart.InitialMode.States.Single());
        Assert.Equal(rows.Order(), accepted.Order());
        Assert.All(rows.GroupBy(row => (row.From, row.Event)), pair =>
            Assert.Equal(pair.Count() == 1, chart.Step(chart.ModeIn(pair.Key.From), pair.Key.Event) is { Handled: true } step && step.To.States[0] == pair.First().To));
    }
}
