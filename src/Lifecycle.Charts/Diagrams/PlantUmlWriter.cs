using System.Text.RegularExpressions;

namespace Lifecycle.Charts.Diagrams;

internal sealed partial class PlantUmlWriter(DiagramOptions options) : TextDiagramWriter
{
    protected override void WriteChart(Shape root)
    {
        Line("@startuml");
        Line("hide empty description");
        if (options.LeftToRight)
        {
            Line("left to right direction");
        }

        Line($"title {Lines([root.Heading, .. root.Lines])}");
        WriteInside(root);
        Line("@enduml");
    }

    private static string Lines(IEnumerable<string> lines) => string.Join("\\n", lines.Select(line =>
        Doubled().Replace(Escape(line, " _-.,/()?", c => $"<U+{c:X4}>"), match => $"<U+{(int)match.Value[0]:X4}>")));

    // Creole reads these marks as formatting when they come in pairs.
    [GeneratedRegex(@"([_\-./])(?=\1)")]
    private static partial Regex Doubled();

    private void WriteInside(Shape parent)
    {
        WriteChildren(parent, WriteShape);
        foreach (var (from, to, lines) in parent.Arrows)
        {
            var arrow = (from.Kind == ShapeKind.Start ? null : options.Arrow?.Invoke(from.Name, to.Name)) ?? "-->";
            Line($"{(from.Kind == ShapeKind.Start ? "[*]" : from.Id)} {arrow} {to.Id}{(lines.Count > 0 ? $" : {Lines(lines)}" : "")}");
        }
    }

    private void WriteShape(Shape shape)
    {
        var look = shape.Kind == ShapeKind.Final ? " ##[bold]" : shape.IsRegion || shape.Kind == ShapeKind.Proxy ? " ##[dashed]" : "";
        var declaration = $"state \"{Lines([shape.Heading])}\" as {shape.Id}{look}";
        if (shape.Children.Count > 0)
        {
            Block(declaration, () => WriteInside(shape));
        }
        else
        {
            Line(declaration);
        }

        shape.Lines.ForEach(line => Line($"{shape.Id} : {Lines([line])}"));
    }
}
