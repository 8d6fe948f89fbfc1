using System.Text.RegularExpressions;

namespace Lifecycle.Charts.Diagrams;

internal sealed partial class MermaidWriter(DiagramOptions options) : TextDiagramWriter
{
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

    private static string Lines(IEnumerable<string> lines) =>
        string.Join("<br>", lines.Select(line => Markup().Replace(Escape(line, " _-.,/()=?!'", c => $"#{c};"), match => $"#{(int)match.Value[0]};")));

    // Mermaid finds the word "direction" anywhere in a line, and reads labels as Markdown, with its emphasis and lists.
    [GeneratedRegex(@"(?<=direction) |(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|^-|(?<=^\d+)[.)]", RegexOptions.IgnoreCase)]
    private static partial Regex Markup();

    private void WriteInside(Shape parent)
    {
        WriteChildren(parent, WriteShape);

        // Mermaid moves a state into any block that mentions it, but for the top one.
        var crossing = parent.Parent is null ? parent.SelfAndDescendants.SelectMany(shape => shape.Arrows).Where(arrow => arrow.CrossesBorders) : [];
        foreach (var (from, to, lines) in parent.Arrows.Where(arrow => !arrow.CrossesBorders).Concat(crossing))
        {
            var start = from.Parent == parent ? "[*]" : from.Parent!.Id;
            Line($"{(from.Kind == ShapeKind.Start ? start : from.Id)} --> {to.Id}{(lines.Count > 0 ? $" : {Lines(lines)}" : "")}");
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
            Line($"state \"{Lines([string.Join(" · ", [shape.Heading, .. shape.Lines])])}\" as {shape.Id}");
            Block($"state {shape.Id}", () => WriteInside(shape));
            return;
        }

        Line($"state \"{Lines([shape.Title])}\" as {shape.Id}");
        if (shape.Lines.Count > 0)
        {
            Line($"{shape.Id} : {Lines(shape.Lines)}");
        }
    }
}
