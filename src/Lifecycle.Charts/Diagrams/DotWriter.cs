namespace Lifecycle.Charts.Diagrams;

internal sealed class DotWriter(DiagramOptions options) : TextDiagramWriter
{
    protected override void WriteChart(Shape root) => Block("digraph chart", () => WriteGraph(root));

    private static Shape FirstLeaf(Shape shape) => shape.Children is [var first, ..] ? FirstLeaf(first) : shape;

    private static string LabelOf(Shape shape) => Label([shape.Heading, .. shape.Lines]);

    private static string Label(IEnumerable<string> lines)
    {
        var text = string.Join("\\n", lines.Select(EscapeLine));
        return $"\"{text}\"";
    }

    private static string EscapeLine(string line) => line
        .Replace("\\", "\\\\", StringComparison.Ordinal)
        .Replace("\"", "\\\"", StringComparison.Ordinal)
        .Replace("&", "&amp;", StringComparison.Ordinal);

    private void WriteGraph(Shape root)
    {
        var direction = options.LeftToRight ? "LR" : "TB";
        Line($"graph [compound=true, rankdir={direction}, fontname=Helvetica, labelloc=t, label={LabelOf(root)}]");
        Line("node [shape=box, style=rounded, fontname=Helvetica, fontsize=12]");
        Line("edge [fontname=Helvetica, fontsize=10]");
        WriteShapes(root.Children);
        foreach (var arrow in root.AllArrows)
        {
            WriteArrow(arrow);
        }
    }

    private void WriteArrow(Arrow arrow)
    {
        var (from, to, lines) = arrow;
        var label = Label(lines.Select(line => $" {line} "));

        // Graphviz joins only nodes, so an arrow at a parent goes to a node within it and is cut off at the border.
        var tailCut = from.Children.Count > 0 ? $", ltail=cluster_{from.Id}" : "";
        var headCut = to.Children.Count > 0 ? $", lhead=cluster_{to.Id}" : "";
        Line($"{FirstLeaf(from).Id} -> {FirstLeaf(to).Id} [label={label}{tailCut}{headCut}]");
    }

    private void WriteShapes(List<Shape> shapes)
    {
        foreach (var shape in shapes)
        {
            WriteShape(shape);
        }
    }

    private void WriteShape(Shape shape)
    {
        var label = LabelOf(shape);
        var style = shape.IsDashed ? "\"rounded,dashed\"" : "rounded";
        if (shape.Children.Count > 0)
        {
            Block($"subgraph cluster_{shape.Id}", () =>
            {
                Line($"graph [style={style}, fontsize=12, label={label}]");
                WriteShapes(shape.Children);
            });
            return;
        }

        var attributes = shape.Kind switch
        {
            ShapeKind.Start => "shape=point, width=0.15",
            ShapeKind.History => $"shape=circle, margin=0, label={label}",
            ShapeKind.Final => $"style={style}, label={label}, peripheries=2",
            _ => $"style={style}, label={label}",
        };
        Line($"{shape.Id} [{attributes}]");
    }
}
