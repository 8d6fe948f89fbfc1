using System.Globalization;
using System.Xml.Linq;
using Lifecycle.Charts;
using Lifecycle.Charts.Diagrams;
using Lifecycle.Charts.Reading;
using static Lifecycle.Tests.Markup;

namespace Lifecycle.Tests;

public class DiagramTests
{
    private static readonly Chart Door = Chart.Build("door", chart => chart
        .State("shut", s => s.On("open", r => r.If("unlocked", (_, _) => true).To("open").Emit("chime")))
        .State("open", s => s.Entry(a => a.Emit("light")).After(TimeSpan.FromMinutes(1), r => r.To("shut"))));

    [Fact]
    public void Mermaid_shows_states_rules_guards_and_actions() => Assert.Equal(
        """
        stateDiagram-v2
          state "shut" as s1
          state "open" as s2
          s2 : entry / light
          [*] --> s1
          s1 --> s2 : open #91;unlocked#93; / chime
          s2 --> s1 : after 1m

        """, Door.Draw(DiagramFormat.Mermaid));

    [Fact]
    public void PlantUml_takes_a_choice_of_arrows()
    {
        var text = Door.Draw(DiagramFormat.PlantUml, new() { Arrow = (from, _) => from == "open" ? "-left->" : null });

        Assert.Contains("s1 --> s2 : open", text);
        Assert.Contains("s2 -left-> s1 : after 1m", text);
    }

    [Theory]
    [InlineData(DiagramFormat.Mermaid)]
    [InlineData(DiagramFormat.PlantUml)]
    public void Names_never_become_a_diagram_languages_syntax(DiagramFormat format) => Assert.DoesNotMatch("<script|%date|\\{\\{|\"\\]|\\\\N|--> <", Marked.Draw(format));

    [Fact]
    public void In_svg_each_state_lies_within_its_parent_and_clear_of_all_others() => Assert.All(Enumerable.Range(0, 40), seed =>
    {
        var svg = XDocument.Parse(Sketch.Draw(ChartFiles.Parse(new RandomChart(seed).Json.ToJsonString(), "c.json", new()), DiagramFormat.Svg, null));
        var boxes = svg.Descendants().Attributes("data-state").ToDictionary(name => name.Value, name =>
        {
            float At(string attribute) => float.Parse(name.Parent.Elements().First().Attribute(attribute).Value, CultureInfo.InvariantCulture);
            return new System.Drawing.RectangleF(At("x"), At("y"), At("width"), At("height"));
        });

        Assert.DoesNotContain("NaN", $"{svg}");
        Assert.All(boxes.SelectMany(_ => boxes, (a, b) => (a, b)).Where(pair => string.CompareOrdinal(pair.a.Key, pair.b.Key) < 0), pair =>
            Assert.True(pair.b.Key.StartsWith(pair.a.Key, StringComparison.Ordinal) ? pair.a.Value.Contains(pair.b.Value) : !pair.a.Value.IntersectsWith(pair.b.Value)));
    });
}
