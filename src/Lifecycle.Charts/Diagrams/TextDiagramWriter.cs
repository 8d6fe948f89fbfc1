using System.Text;

namespace Lifecycle.Charts.Diagrams;

/// <summary>What the writers of diagram languages share.</summary>
internal abstract class TextDiagramWriter
{
    private readonly StringBuilder _text = new();

    protected int Indent { get; set; }

    public string Write(Shape root)
    {
        WriteChart(root);
        return _text.ToString();
    }

    /// <summary>Writes every character but the harmless ones as a code, so that no name can become syntax.</summary>
    protected static string Escape(string text, string harmless, Func<int, string> code)
    {
        var escaped = new StringBuilder();
        foreach (var rune in text.EnumerateRunes())
        {
            var isHarmless = !rune.IsAscii
                || Rune.IsLetterOrDigit(rune)
                || harmless.Contains((char)rune.Value, StringComparison.Ordinal);
            escaped.Append(isHarmless ? rune.ToString() : code(rune.Value));
        }

        return escaped.ToString();
    }

    /// <summary>
    /// Whether a parallel state's regions can be parted by lines, which Mermaid and PlantUML let no arrow cross.
    /// </summary>
    protected static bool HasClosedRegions(Shape shape) =>
        shape is { IsParallel: true, Parent: not null, Arrows: [] }
        && shape.Children.TrueForAll(child => child.IsRegion)
        && !shape.ArrowsAcrossBorder.Any();

    protected abstract void WriteChart(Shape root);

    protected void Line(string line) => _text.Append(' ', 2 * Indent).Append(line).Append('\n');

    protected void Block(string opening, Action body)
    {
        Line($"{opening} {{");
        Indent++;
        body();
        Indent--;
        Line("}");
    }

    /// <summary>Writes a parent's children, with dividers between regions where they can stand.</summary>
    protected void WriteChildren(Shape parent, Action<Shape> write)
    {
        var divided = HasClosedRegions(parent);
        foreach (var (index, child) in parent.Children.Where(child => child.Kind != ShapeKind.Start).Index())
        {
            if (divided && index > 0)
            {
                Line("--");
            }

            write(child);
        }
    }
}
