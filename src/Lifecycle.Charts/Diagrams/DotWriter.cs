namespace Lifecycle.Charts.Diagrams;

internal sealed class DotWriter(DiagramOptions options) : TextDiagramWriter
{
    protected override void WriteChart(Shape root) => Block("digraph chart", () =>
    {
        Line($"graph [compound=true, rankdir={(options.LeftToRight ? "LR" : "TB")}, fontname=Helvetica, labelloc=t, label={Label([root.Heading, .. root.Lines])}]");
        Line("node [shape=box, style=rounded, fontname=Helvetica, fontsize=12]");
        Line("edge [fontname=Helvetica, fontsize=10]");
        root.Children.ForEach(WriteShape);
        foreach (var (from, to, lines) in root.SelfAndDescendants.SelectMany(shape => shape.Arrows))
        {
            // Graphviz joins only nodes, so an arrow at a parent goes to a node within it and is cut off at the border.
            var clip = (from.Children.Count > 0 ? $", ltail=cluster_{from.Id}" : "") + (to.Children.Count > 0 ? $", lhead=cluster_{to.Id}" : "");
            Line($"{Inner(from).Id} -> {Inner(to).Id} [label={Label(lines.Select(line => $" {line} "))}{clip}]");
        }
    });

    private static Shape Inner(Shape shape) => shape.Children is [var first, ..] ? Inner(first) : shape;

    private static string Label(IEnumerable<string> lines) => $"\"{string.Join("\\n", lines.Select(line =>
        line.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal).Replace("&", "&amp;", StringComparison.Ordinal)))}\"";

    private void WriteShape(Shape shape)
    {
        var label = Label([shape.Heading, .. shape.Lines]);
        var style = shape.IsRegion || shape.Kind == ShapeKind.Proxy ? "\"rounded,dashed\"" : "rounded";
        if (shape.Children.Count > 0)
        {
            Block($"subgraph cluster_{shape.Id}", () =>
            {
                Line($"graph [style={style}, fontsize=12, label={label}]");
                shape.Children.ForEach(WriteShape);
            });
            return;
        }

        Line(shape.Kind switch
        {
            ShapeKind.Start => $"{shape.Id} [shape=point, width=0.15]",
            ShapeKind.History => $"{shape.Id} [shape=circle, margin=0, label={label}]",
            _ => $"{shape.Id} [style={style}, label={label}{(shape.Kind == ShapeKind.Final ? ", peripheries=2" : "")}]",
        });
    }
}
