using System.Xml.Linq;
using Lifecycle.Charts.Model;
using Microsoft.Msagl.Core.Geometry;
using Microsoft.Msagl.Core.Geometry.Curves;
using static Lifecycle.Charts.Diagrams.SvgMarkup;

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
    private const string Paper = "#fff";
    private const string LeafFill = "#e8effc";
    private const string ParentFill = "#f6f7f9";
    private const string LeafBorder = "#3b5ba5";
    private const string ParentBorder = "#8a94a3";

    private const double FinalInset = 3;
    private const double HeadLength = 8;
    private const double HeadSpread = 0.42;
    private const int LinesPerCurve = 16;

    private static readonly TextStyle NameText = new("name", Size: 13, Weight: "600", Ink);
    private static readonly TextStyle LineText = new("line", Size: 11, Weight: null, Faint);
    private static readonly TextStyle LabelText = new("label", Size: 11, Weight: null, Ink);

    public static string Write(Shape root, ChartDefinition chart, bool forCounts = false)
    {
        var arrows = root.AllArrows.ToList();
        CheckSize(chart, arrows.Count, forCounts ? MaxArrowsForCounts : MaxArrows);
        var layout = new Layout(root, forCounts);
        var picture = new SvgWriter(layout, page: layout.BoxOf(root)).Picture(root, arrows);
        return $"{picture}\n";
    }

    private static void CheckSize(ChartDefinition chart, int arrows, int maxArrows)
    {
        // The root is no state of the user's.
        var states = chart.States.Count - 1;
        if (states > MaxStates || arrows > maxArrows)
        {
            throw chart.Fatal(
                0,
                $"the chart has {states} states and {arrows} arrows, "
                + $"past SVG's limit of {MaxStates} and {maxArrows}. Draw it as dot.");
        }
    }

    private static string NameOf(Shape shape) => Captions.Printable(shape.Name);

    private static IEnumerable<XAttribute> EndsOf(Arrow arrow)
    {
        if (arrow.From.Kind != ShapeKind.Start)
        {
            yield return new("data-from", NameOf(arrow.From));
        }

        yield return new("data-to", NameOf(arrow.To));
    }

    private static BoxStyle StyleOf(Shape shape)
    {
        if (shape.Parent is null)
        {
            return new("chart", State: null, Paper, Border: null);
        }

        if (shape.Kind == ShapeKind.Proxy)
        {
            return new("proxy", State: null, Paper, ParentBorder);
        }

        if (shape.Children.Count == 0)
        {
            return new("state leaf", NameOf(shape), LeafFill, LeafBorder);
        }

        // Parents alternate, so that each stands out from the one around it.
        var isShaded = shape.SelfAndAncestors.Count() % 2 == 0;
        return new("state parent", NameOf(shape), isShaded ? ParentFill : Paper, ParentBorder);
    }

    /// <summary>The way from an arrow's tip to the middle of its head's base.</summary>
    private static Point TipToBase(ICurve last)
    {
        var beforeTip = last[last.GetParameterAtLength(Math.Max(0, last.Length - HeadLength))];
        var back = beforeTip - last.End;
        var hasDirection = back.Length > 0.01;
        return hasDirection ? back.Normalize() * HeadLength : new(0, HeadLength);
    }

    // The layout's y rises, and SVG's falls.
    private double X(double x) => x - page.Left;

    private double Y(double y) => page.Top - y;

    private string At(Point point) => $"{Number(X(point.X))},{Number(Y(point.Y))}";

    private XElement Picture(Shape root, List<Arrow> arrows)
    {
        var attributes = new
        {
            viewBox = $"0 0 {Number(page.Width)} {Number(page.Height)}",
            width = page.Width,
            height = page.Height,
            font_family = "system-ui, Helvetica, Arial, sans-serif",
            role = "img",
        };
        return Element(
            "svg",
            attributes,
            Element("title", new { }, root.Title),
            root.SelfAndDescendants.Select(PaintShape),
            arrows.Select(PaintArrow),
            arrows.Select(PaintLabel));
    }

    private XElement PaintShape(Shape shape) => shape.Kind switch
    {
        ShapeKind.Start => Element("g", new { @class = "start" }, Circle(layout.BoxOf(shape), Ink)),
        ShapeKind.History => PaintHistory(shape),
        _ => PaintBox(shape),
    };

    private XElement PaintHistory(Shape shape)
    {
        var box = layout.BoxOf(shape);
        var letter = Words(shape.Title, box.Center.X, box.Center.Y - 4, LabelText, centred: true);
        return Element("g", new { @class = "history" }, Circle(box, Paper), letter);
    }

    private XElement PaintBox(Shape shape)
    {
        var box = layout.BoxOf(shape);
        var style = StyleOf(shape);
        var group = Element("g", new { @class = style.Class, data_state = style.State });
        group.Add(Outline(shape, inset: 0, style.Fill, style.Border));
        if (shape.Kind == ShapeKind.Final)
        {
            group.Add(Outline(shape, FinalInset, fill: "none", style.Border));
        }

        group.Add(Heading(shape));
        if (layout.HasCount(shape))
        {
            var corner = new Point(layout.CountLeft(shape), box.Top - 6);
            group.Add(Element("g", new { @class = "count", transform = $"translate({At(corner)})" }));
        }

        foreach (var (index, line) in shape.Lines.Index())
        {
            var baseline = box.Top - Layout.TitleHeight - (index * Layout.LineHeight) - 10;
            group.Add(Words(line, box.Left + Layout.TextInset, baseline, LineText, centred: false));
        }

        return group;
    }

    private XElement Heading(Shape shape)
    {
        var box = layout.BoxOf(shape);
        var centred = shape.Children.Count == 0 && !layout.HasCount(shape);
        var x = centred ? box.Center.X : box.Left + Layout.TextInset;
        var baseline = box.Top - 19.5;
        var style = shape.Kind == ShapeKind.Proxy ? LineText : NameText;
        return Words(shape.Heading, x, baseline, style, centred);
    }

    private XElement Outline(Shape shape, double inset, string fill, string? border)
    {
        var box = layout.BoxOf(shape);
        return Element("rect", new
        {
            x = X(box.Left) + inset,
            y = Y(box.Top) + inset,
            width = box.Width - (2 * inset),
            height = box.Height - (2 * inset),
            rx = Layout.CornerRadius - inset,
            fill,
            stroke = border,
            stroke_dasharray = shape.IsDashed ? "5 3" : null,
        });
    }

    private XElement Circle(Rectangle box, string fill) =>
        Element("circle", new { cx = X(box.Center.X), cy = Y(box.Center.Y), r = box.Width / 2, fill, stroke = Ink });

    private XElement Words(string text, double x, double y, TextStyle style, bool centred)
    {
        var attributes = new
        {
            @class = style.Class,
            x = X(x),
            y = Y(y),
            font_size = style.Size,
            font_weight = style.Weight,
            fill = style.Fill,
            text_anchor = centred ? "middle" : null,
        };
        return Element("text", attributes, text);
    }

    private XElement PaintArrow(Arrow arrow)
    {
        var pieces = layout.Routes[arrow].Pieces;
        var path = $"M{At(pieces[0].Start)}{string.Concat(pieces.Select(PathOf))}";
        var shaft = Element("path", new { d = path, fill = "none", stroke = Faint });
        return Element("g", new { @class = "arrow" }, EndsOf(arrow), shaft, ArrowHead(pieces[^1]));
    }

    private XElement ArrowHead(ICurve last)
    {
        var tip = last.End;
        var back = TipToBase(last);
        var side = new Point(-back.Y, back.X) * HeadSpread;
        var points = $"{At(tip)} {At(tip + back + side)} {At(tip + back - side)}";
        return Element("polygon", new { points, fill = Faint });
    }

    private XElement? PaintLabel(Arrow arrow)
    {
        if (layout.Routes[arrow].Label is not { } box)
        {
            return null;
        }

        // The stroke is a halo, which keeps the words readable where a line runs behind them.
        var attributes = new
        {
            @class = "words",
            stroke = Paper,
            stroke_width = 3,
            stroke_linejoin = "round",
            paint_order = "stroke",
        };
        var group = Element("g", attributes, EndsOf(arrow));
        foreach (var (index, line) in arrow.Lines.Index())
        {
            var baseline = box.Top - 12 - (index * Layout.LineHeight);
            group.Add(Words(line, box.Center.X, baseline, LabelText, centred: true));
        }

        return group;
    }

    private string PathOf(ICurve curve) => curve switch
    {
        Curve joined => string.Concat(joined.Segments.Select(PathOf)),
        CubicBezierSegment bezier => $"C{At(bezier.B(1))} {At(bezier.B(2))} {At(bezier.B(3))}",
        LineSegment => $"L{At(curve.End)}",
        _ => PathOfShortLines(curve),
    };

    private string PathOfShortLines(ICurve curve)
    {
        var range = curve.ParEnd - curve.ParStart;
        var points = Enumerable.Range(1, LinesPerCurve)
            .Select(i => curve[curve.ParStart + (range * i / LinesPerCurve)]);
        return string.Concat(points.Select(point => $"L{At(point)}"));
    }

    private sealed record TextStyle(string Class, int Size, string? Weight, string Fill);

    private sealed record BoxStyle(string Class, string? State, string Fill, string? Border);
}
