using Microsoft.Msagl.Core.Geometry;
using Microsoft.Msagl.Core.Geometry.Curves;
using Microsoft.Msagl.Core.Layout;
using Microsoft.Msagl.Core.Routing;
using Microsoft.Msagl.Layout.Layered;
using Microsoft.Msagl.Routing;
using GraphNode = Microsoft.Msagl.Core.Layout.Node;

namespace Lifecycle.Charts.Diagrams;

/// <summary>The way that an arrow takes, in pieces that join end to end, and the place of its label.</summary>
internal sealed record Route(List<ICurve> Pieces, Rectangle? Label);

/// <summary>
/// Places a sketch with MSAGL, in its coordinates, where y rises. Each parent is laid out in layers on its own, from the
/// inside out. An arrow that crosses borders is laid between the outermost boxes, and then routed on to the states within.
/// </summary>
internal sealed class Layout
{
    public const double TitleHeight = 28;
    public const double LineHeight = 15;
    public const double Padding = 16;

    private const double CountWidth = 52;

    private readonly bool _forCounts;
    private readonly Dictionary<Shape, (GraphNode Node, GeometryGraph? Inside)> _placed = [];
    private readonly Dictionary<Arrow, Edge> _edges = new(ReferenceEqualityComparer.Instance);

    /// <param name="root">The sketch.</param>
    /// <param name="forCounts">Whether to leave room for a count behind each state's name.</param>
    public Layout(Shape root, bool forCounts)
    {
        _forCounts = forCounts;
        Measure(root);
        Settle(root);
        foreach (var arrow in _edges.Keys)
        {
            Routes[arrow] = Extend(arrow);
        }
    }

    public Dictionary<Arrow, Route> Routes { get; } = new(ReferenceEqualityComparer.Instance);

    public static double HeaderHeight(Shape shape) => TitleHeight + (shape.Lines.Count == 0 ? 0 : (shape.Lines.Count * LineHeight) + 6);

    public Rectangle BoxOf(Shape shape) => _placed[shape].Node.BoundingBox;

    public bool HasCount(Shape shape) => _forCounts && shape is { Parent: not null, Kind: ShapeKind.State or ShapeKind.Final };

    /// <summary>Where a state's count begins: at the right of a leaf, and behind the name of a parent, which may be very wide.</summary>
    public double CountLeft(Shape shape) => shape.Children.Count == 0 ? BoxOf(shape).Right - CountWidth - 1 : BoxOf(shape).Left + Width(shape.Heading, 14) + 20;

    /// <summary>No font is at hand, so widths are those of a wide sans-serif.</summary>
    private static double Width(string text, double size) => size * text.EnumerateRunes().Sum(rune => rune.Value switch
    {
        > 0x2e80 => 1.15,
        'm' or 'w' or 'M' or 'W' or '@' or '%' => 0.95,
        'i' or 'l' or 'j' or 'I' or ' ' or '.' or ',' or '\'' or ':' => 0.33,
        'f' or 't' or 'r' or '/' or '[' or ']' or '(' or ')' or '-' => 0.42,
        >= 'a' and <= 'z' => 0.6,
        _ => 0.72,
    });

    /// <summary>The room around a parent's contents, with a lane for the arrows that cross its border.</summary>
    private static double MarginOf(Shape shape) => Padding + (12 * Math.Min(4, shape.SelfAndAncestors.Skip(1).SelectMany(above => above.Arrows)
        .Count(arrow => arrow.From.Parent!.SelfAndAncestors.Contains(shape) || arrow.To.Parent!.SelfAndAncestors.Contains(shape))));

    private static Shape Outermost(Shape end, Shape within) => end.SelfAndAncestors.First(shape => shape.Parent == within);

    private static GraphNode Box(Rectangle box) => new(CurveFactory.CreateRectangle(box.Width, box.Height, box.Center));

    private double HeaderWidth(Shape shape) => shape.Lines.Select(line => Width(line, 11)).Append(Width(shape.Heading, 14) + (HasCount(shape) ? CountWidth : 0)).Max() + 24;

    private GraphNode Measure(Shape shape)
    {
        var inside = shape.Children.Count > 0 ? Arrange(shape) : null;
        var outline = shape.Kind switch
        {
            ShapeKind.Start => CurveFactory.CreateCircle(6, default),
            ShapeKind.History => CurveFactory.CreateCircle(14, default),
            _ => CurveFactory.CreateRectangleWithRoundedCorners(
                Math.Max(Math.Max(HeaderWidth(shape), 64), (inside?.Width ?? 0) + (2 * MarginOf(shape))), HeaderHeight(shape) + (inside is null ? 2 : inside.Height + (Padding / 2) + MarginOf(shape)), 7, 7, default),
        };
        return (_placed[shape] = (new(outline), inside)).Item1;
    }

    private GeometryGraph Arrange(Shape parent)
    {
        var graph = new GeometryGraph { Margins = 0 };
        parent.Children.ForEach(child => graph.Nodes.Add(Measure(child)));
        foreach (var arrow in parent.Arrows)
        {
            var edge = _edges[arrow] = new(_placed[Outermost(arrow.From, parent)].Node, _placed[Outermost(arrow.To, parent)].Node) { Weight = arrow.From.Kind == ShapeKind.Start ? 8 : 1 };
            if (arrow.Lines.Count > 0)
            {
                edge.Label = new(arrow.Lines.Max(line => Width(line, 11)) + 10, (arrow.Lines.Count * LineHeight) + 2, edge);
            }

            graph.Edges.Add(edge);
        }

        if (graph.Edges.Count == 0)
        {
            Shelve(graph.Nodes);
        }
        else
        {
            var settings = new SugiyamaLayoutSettings { LayerSeparation = graph.Edges.Any(edge => edge.Label is not null) ? 34 : 22, NodeSeparation = 18, RandomSeedForOrdering = 1, MinNodeHeight = 1, MinNodeWidth = 1 };
            settings.EdgeRoutingSettings.EdgeRoutingMode = EdgeRoutingMode.SugiyamaSplines;
            new LayeredLayout(graph, settings).Run();
        }

        graph.UpdateBoundingBox();
        return graph;
    }

    /// <summary>Sets boxes that no arrow joins, such as regions, side by side in their own order, in as many rows as it takes.</summary>
    private static void Shelve(IList<GraphNode> nodes)
    {
        var limit = Math.Max(1_200, 1.4 * Math.Sqrt(nodes.Sum(node => node.Width * node.Height)));
        double left = 0, top = 0, bottom = 0;
        foreach (var node in nodes)
        {
            (left, top) = left > 0 && left + node.Width > limit ? (0, bottom - Padding) : (left, top);
            node.Center = new(left + (node.Width / 2), top - (node.Height / 2));
            (left, bottom) = (left + node.Width + Padding, Math.Min(bottom, top - node.Height));
        }
    }

    /// <summary>Moves each parent's contents into its box.</summary>
    private void Settle(Shape shape)
    {
        if (_placed[shape] is (var node, { } inside))
        {
            var shift = new Point(node.Center.X - inside.BoundingBox.Center.X, node.BoundingBox.Bottom + MarginOf(shape) - inside.BoundingBox.Bottom);
            inside.Nodes.ToList().ForEach(child => child.Center += shift);
            foreach (var edge in inside.Edges)
            {
                edge.Curve?.Translate(shift);
                edge.Label?.Translate(shift);
            }

            shape.Children.ForEach(Settle);
        }
    }

    private Route Extend(Arrow arrow)
    {
        var edge = _edges[arrow];
        var middle = edge.Curve ?? new LineSegment(edge.Source.Center, edge.Target.Center);
        List<ICurve> pieces = [middle];
        pieces.InsertRange(0, edge.Source == _placed[arrow.From].Node ? [] : [Inwards(middle.Start, arrow.From, edge.Source).Reverse()]);
        pieces.AddRange(edge.Target == _placed[arrow.To].Node ? [] : [Inwards(middle.End, arrow.To, edge.Target)]);
        return new(pieces, edge.Label?.BoundingBox);
    }

    /// <summary>Routes from a point on an outer box's border to a state within it, around the boxes and words in between.</summary>
    private ICurve Inwards(Point border, Shape end, GraphNode outer)
    {
        var (start, target) = (Box(new(border - new Point(0.1, 0.1), border + new Point(0.1, 0.1))), Box(BoxOf(end)));
        var graph = new GeometryGraph { Nodes = { start, target }, Edges = { new(start, target) } };
        for (var inner = end; _placed[inner].Node != outer; inner = inner.Parent!)
        {
            var (parent, box) = (inner.Parent!, BoxOf(inner.Parent!));
            var obstacles = parent.Children.Where(child => child != inner).Select(BoxOf)
                .Concat(parent.Arrows.Select(arrow => _edges[arrow].Label).OfType<Label>().Select(label => new Rectangle(label.BoundingBox.LeftBottom + new Point(5, 3), label.BoundingBox.RightTop - new Point(5, 3))))
                .Append(new(box.Left + 12, box.Top - HeaderHeight(parent) + 8, box.Left + HeaderWidth(parent) - 14, box.Top - 9));
            obstacles.ToList().ForEach(obstacle => graph.Nodes.Add(Box(obstacle)));
        }

        new SplineRouter(graph, 2.5, 5, Math.PI / 6).Run();
        return graph.Edges.First().Curve ?? new LineSegment(border, target.Center);
    }
}
