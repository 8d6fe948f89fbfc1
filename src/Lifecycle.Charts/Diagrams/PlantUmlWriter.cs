using System.Text.RegularExpressions;

namespace Lifecycle.Charts.Diagrams;

internal sealed partial class PlantUmlWriter(DiagramOptions options) : TextDiagramWriter
{
    private const string Harmless = " _-.,/()?";
    private const string UsualArrow = "-->";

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

    private static string Lines(IEnumerable<string> lines) => string.Join("\\n", lines.Select(EscapeLine));

    private static string EscapeLine(string line)
    {
        var escaped = Escape(line, Harmless, Code);
        return Doubled().Replace(escaped, match => Code(match.Value[0]));
    }

    private static string Code(int character) => $"<U+{character:X4}>";

    private static string BorderOf(Shape shape) => shape switch
    {
        { Kind: ShapeKind.Final } => " ##[bold]",
        { IsDashed: true } => " ##[dashed]",
        _ => "",
    };

    // Creole reads these marks as formatting when they come in pairs.
    [GeneratedRegex(@"([_\-./])(?=\1)")]
    private static partial Regex Doubled();

    private void WriteInside(Shape parent)
    {
        WriteChildren(parent, WriteShape);
        foreach (var arrow in parent.Arrows)
        {
            WriteArrow(arrow);
        }
    }

    private void WriteArrow(Arrow arrow)
    {
        var (from, to, lines) = arrow;
        var label = lines.Count > 0 ? $" : {Lines(lines)}" : "";
        if (from.Kind == ShapeKind.Start)
        {
            Line($"[*] {UsualArrow} {to.Id}{label}");
            return;
        }

        var style = options.Arrow?.Invoke(from.Name, to.Name) ?? UsualArrow;
        Line($"{from.Id} {style} {to.Id}{label}");
    }

    private void WriteShape(Shape shape)
    {
        var declaration = $"state \"{EscapeLine(shape.Heading)}\" as {shape.Id}{BorderOf(shape)}";
        if (shape.Children.Count > 0)
        {
            Block(declaration, () => WriteInside(shape));
        }
        else
        {
            Line(declaration);
        }

        foreach (var line in shape.Lines)
        {
            Line($"{shape.Id} : {EscapeLine(line)}");
        }
    }
}
