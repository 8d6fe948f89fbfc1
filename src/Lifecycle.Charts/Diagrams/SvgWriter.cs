using System.Globalization;
using System.Xml.Linq;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;
using Microsoft.Msagl.Core.Geometry;
using Microsoft.Msagl.Core.Geometry.Curves;

namespace Lifecycle.Charts.Diagrams;

/// <summary>
/// Paints a laid-out sketch. It has no script and no style sheet; each state's group names it in <c>data-state</c>,
/// and each arrow's its ends in <c>data-from</c> and <c>data-to</c>.
/// </summary>
internal sealed class SvgWriter(Layout layout, Rectangle page)
{
    private const int MaxStates = 500;
    private const int MaxArrows = 2_000;

    // A picture with counts is laid out by a live server, and the time grows much faster than the arrows do.
    private const int MaxArrowsForCounts = 500;
    private const string Ink = "#1f2937";
    private const string Faint = "#566173";
    private const double HeadLength = 8;

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    public static string Write(Shape root, ChartDefinition chart, bool forCounts = false)
    {
        var arrows = root.SelfAndDescendants.SelectMany(shape => shape.Arrows).ToList();
        var maxArrows = forCounts ? MaxArrowsForCounts : MaxArrows;
        if (chart.States.Count - 1 > MaxStates || arrows.Count > maxArrows)
        {
            throw chart.Fatal(0, $"the chart has {chart.States.Count - 1} states and {arrows.Count} arrows, past SVG's limit of {MaxStates} and {maxArrows}. Draw it as dot.");
        }

        var layout = new Layout(root, forCounts);
        var page = layout.BoxOf(root);
        var writer = new SvgWriter(layout, page);
        return Element(
            "svg", new { viewBox = $"0 0 {N(page.Width)} {N(page.Height)}", width = page.Width, height = page.Height, font_family = "system-ui, Helvetica, Arial, sans-serif", role = "img" },
            Element("title", new { }, root.Title), root.SelfAndDescendants.Select(writer.Paint), arrows.Select(writer.Line), arrows.Select(writer.Label)) + "\n";
    }

    private static string N(double number) => Math.Round(number, 1).ToString(CultureInfo.InvariantCulture);

    private static string NameOf(Shape shape) => Text.Printable(shape.Name).Replace('\uffff', '?').Replace('\ufffe', '?');

    private static XAttribute?[] Ends(Arrow arrow) => [arrow.From.Kind == ShapeKind.Start ? null : new("data-from", NameOf(arrow.From)), new("data-to", NameOf(arrow.To))];

    private static XElement Element(string name, object attributes, params object?[] content) => new(
        Svg + name,
        attributes.GetType().GetProperties().Select(property => property.GetValue(attributes) is { } value
            ? new XAttribute(property.Name.Replace('_', '-'), value is double number ? N(number) : value)
            : null),
        content);

    private double X(double x) => x - page.Left;

    private double Y(double y) => page.Top - y;

    private string At(Point point) => $"{N(X(point.X))},{N(Y(point.Y))}";

    private XElement Words(string text, double x, double y, string kind, bool centred) => Element(
        "text", new { @class = kind, x = X(x), y = Y(y), font_size = kind == "name" ? 13 : 11, font_weight = kind == "name" ? "600" : null, fill = kind == "line" ? Faint : Ink, text_anchor = centred ? "middle" : null }, text);

    private XElement Paint(Shape shape)
    {
        var box = layout.BoxOf(shape);
        if (shape.Kind is ShapeKind.Start or ShapeKind.History)
        {
            return Element(
                "g", new { @class = shape.Kind == ShapeKind.Start ? "start" : "history" },
                Element("circle", new { cx = X(box.Center.X), cy = Y(box.Center.Y), r = box.Width / 2, fill = shape.Kind == ShapeKind.Start ? Ink : "#fff", stroke = Ink }),
                shape.Kind == ShapeKind.Start ? null : Words(shape.Title, box.Center.X, box.Center.Y - 4, "label", centred: true));
        }

        var (isLeaf, isProxy) = (shape.Children.Count == 0, shape.Kind == ShapeKind.Proxy);
        var centred = isLeaf && !layout.HasCount(shape);
        var fill = shape.Parent is null || isProxy ? "#fff" : isLeaf ? "#e8effc" : shape.SelfAndAncestors.Count() % 2 == 0 ? "#f6f7f9" : "#fff";
        return Element(
            "g", new { @class = shape.Parent is null ? "chart" : isProxy ? "proxy" : isLeaf ? "state leaf" : "state parent", data_state = shape.Parent is null || isProxy ? null : NameOf(shape) },
            Outline(0, fill),
            shape.Kind == ShapeKind.Final ? Outline(3, "none") : null,
            Words(shape.Heading, centred ? box.Center.X : box.Left + 12, box.Top - 19.5, isProxy ? "line" : "name", centred),
            layout.HasCount(shape) ? Element("g", new { @class = "count", transform = $"translate({At(new(layout.CountLeft(shape), box.Top - 6))})" }) : null,
            shape.Lines.Select((line, i) => Words(line, box.Left + 12, box.Top - Layout.TitleHeight - (i * Layout.LineHeight) - 10, "line", centred: false)));

        XElement Outline(double inset, string paint) => Element("rect", new
        {
            x = X(box.Left) + inset,
            y = Y(box.Top) + inset,
            width = box.Width - (2 * inset),
            height = box.Height - (2 * inset),
            rx = 7 - inset,
            fill = paint,
            stroke = shape.Parent is null ? null : isLeaf && !isProxy ? "#3b5ba5" : "#8a94a3",
            stroke_dasharray = shape.IsRegion || isProxy ? "5 3" : null,
        });
    }

    private XElement Line(Arrow arrow)
    {
        var pieces = layout.Routes[arrow].Pieces;
        var last = pieces[^1];
        var back = (last[last.GetParameterAtLength(Math.Max(0, last.Length - HeadLength))] - last.End) is { Length: > 0.01 } way ? way.Normalize() * HeadLength : new(0, HeadLength);
        var side = new Point(-back.Y, back.X) * 0.42;
        return Element(
            "g", new { @class = "arrow" }, Ends(arrow),
            Element("path", new { d = $"M{At(pieces[0].Start)}{string.Concat(pieces.Select(Path))}", fill = "none", stroke = Faint }),
            Element("polygon", new { points = $"{At(last.End)} {At(last.End + back + side)} {At(last.End + back - side)}", fill = Faint }));
    }

    private XElement? Label(Arrow arrow) => layout.Routes[arrow].Label is not { } box ? null : Element(
        "g", new { @class = "words", stroke = "#fff", stroke_width = 3, stroke_linejoin = "round", paint_order = "stroke" }, Ends(arrow),
        arrow.Lines.Select((line, i) => Words(line, box.Center.X, box.Top - 12 - (i * Layout.LineHeight), "label", centred: true)));

    private string Path(ICurve curve) => curve switch
    {
        Curve joined => string.Concat(joined.Segments.Select(Path)),
        CubicBezierSegment bezier => $"C{At(bezier.B(1))} {At(bezier.B(2))} {At(bezier.B(3))}",
        LineSegment => $"L{At(curve.End)}",
        _ => string.Concat(Enumerable.Range(1, 16).Select(i => $"L{At(curve[curve.ParStart + ((curve.ParEnd - curve.ParStart) * i / 16)])}")),
    };
}
