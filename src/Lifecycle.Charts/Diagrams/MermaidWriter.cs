using System.Text.RegularExpressions;

namespace Lifecycle.Charts.Diagrams;

internal sealed partial class MermaidWriter(DiagramOptions options) : TextDiagramWriter
{
    private const string Harmless = " _-.,/()=?!'";

    protected override void WriteChart(Shape root)
    {
        Line("stateDiagram-v2");
        Indent++;
        if (options.LeftToRight)
        {
            Line("direction LR");
        }

        WriteInside(root);
        if (root.Lines.Count > 0 || root.IsParallel)
        {
            Line($"state \"{Lines([root.Heading, .. root.Lines])}\" as {root.Id}");
        }
    }

    private static string Lines(IEnumerable<string> lines) => string.Join("<br>", lines.Select(EscapeLine));

    private static string EscapeLine(string line)
    {
        var escaped = Escape(line, Harmless, Code);
        return Markup().Replace(escaped, match => Code(match.Value[0]));
    }

    private static string Code(int character) => $"#{character};";

    /// <summary>The arrows to write in a parent's block.</summary>
    private static IEnumerable<Arrow> ArrowsIn(Shape parent)
    {
        var betweenChildren = parent.Arrows.Where(arrow => !arrow.CrossesBorders);
        if (parent.Parent is not null)
        {
            return betweenChildren;
        }

        // Mermaid moves a state into any block that mentions it, but for the top one.
        return betweenChildren.Concat(parent.AllArrows.Where(arrow => arrow.CrossesBorders));
    }

    /// <summary>What an arrow leaves from. A start can be named only in its own parent's block.</summary>
    private static string Tail(Shape from, Shape block)
    {
        if (from.Kind != ShapeKind.Start)
        {
            return from.Id;
        }

        return from.Parent == block ? "[*]" : from.Parent!.Id;
    }

    // Mermaid finds the word "direction" anywhere in a line, and reads labels as Markdown, with its emphasis and lists.
    [GeneratedRegex(
        @"(?<=direction) |(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|^-|(?<=^\d+)[.)]",
        RegexOptions.IgnoreCase)]
    private static partial Regex Markup();

    private void WriteInside(Shape parent)
    {
        WriteChildren(parent, WriteShape);
        foreach (var (from, to, lines) in ArrowsIn(parent))
        {
            var label = lines.Count > 0 ? $" : {Lines(lines)}" : "";
            Line($"{Tail(from, parent)} --> {to.Id}{label}");
        }

        foreach (var final in parent.Children.Where(child => child is { Kind: ShapeKind.Final, IsRegion: false }))
        {
            Line($"{final.Id} --> [*]");
        }
    }

    private void WriteShape(Shape shape)
    {
        if (shape.Children.Count > 0)
        {
            // A parent has room for one line only.
            var line = string.Join(" · ", [shape.Heading, .. shape.Lines]);
            Line($"state \"{EscapeLine(line)}\" as {shape.Id}");
            Block($"state {shape.Id}", () => WriteInside(shape));
            return;
        }

        Line($"state \"{EscapeLine(shape.Title)}\" as {shape.Id}");
        if (shape.Lines.Count > 0)
        {
            Line($"{shape.Id} : {Lines(shape.Lines)}");
        }
    }
}
