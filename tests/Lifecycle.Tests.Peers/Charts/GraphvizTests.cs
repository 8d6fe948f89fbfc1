using System.Xml.Linq;
using Lifecycle.Charts;
using static Lifecycle.Tests.Markup;

namespace Lifecycle.Tests;

public class GraphvizTests
{
    [Fact]
    public async Task Names_stay_text_in_svg_and_through_graphviz()
    {
        using var dot = new Child(Places.Program("dot"), ["-Tsvg"], input: System.Text.Encoding.UTF8.GetBytes(Marked.Draw(DiagramFormat.Dot)));

        Assert.All([Marked.Draw(DiagramFormat.Svg), (await dot.ExitAsync()).Succeeded().Output], svg =>
        {
            var elements = XDocument.Parse(svg).Descendants().ToList();
            Assert.DoesNotContain(elements, element => element.Name.LocalName == "script");
            Assert.Contains(elements, element => element.Name.LocalName == "text" && element.Value.StartsWith(Nasty[..30], StringComparison.Ordinal));
        });
    }
}
