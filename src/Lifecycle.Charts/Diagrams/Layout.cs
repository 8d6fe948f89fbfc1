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
/// Places a sketch with MSAGL, in its coordinates, where y rises. Each parent is laid out in layers on its own, from
/// the inside out. An arrow that crosses borders is laid between the outermost boxes, and then routed on to the states
/// within.
/// </summary>
internal sealed class Layout
{
    public const double TitleHeight = 28;
    public const double LineHeight = 15;
    public const double Padding = 16;
    public const double TextInset = 12;
    public const double CornerRadius = 7;

    private const double CountWidth = 52;
    private const double MinStateWidth = 64;
    private const double StartRadius = 6;
    private const double HistoryRadius = 14;
    private const double LaneWidth = 12;
    private const int MaxLanes = 4;
    private const int StartArrowWeight = 8;
    private const double MinShelfWidth = 1_200;

    private readonly bool _forCounts;
    private readonly Dictionary<Shape, (GraphNode Node, GeometryGraph? Inside)> _placed = [];
    private readonly Dictionary<Arrow, Edge> _edges = new(ReferenceEqualityComparer.Instance);

    /// <param name="root">The sketch.</param>
    /// <param name="forCounts">Whether to leave room for a count behind each state's name.</param>
    public Layout(Shape root, bool forCounts)
    {
        _forCounts = forCounts;
        Measure(root);
        MoveContentsIn(root);
        foreach (var arrow in _edges.Keys)
        {
            Routes[arrow] = RouteOf(arrow);
        }
    }

    public Dictionary<Arrow, Route> Routes { get; } = new(ReferenceEqualityComparer.Instance);

    public Rectangle BoxOf(Shape shape) => NodeOf(shape).BoundingBox;

    public bool HasCount(Shape shape) =>
        _forCounts && shape is { Parent: not null, Kind: ShapeKind.State or ShapeKind.Final };

    /// <summary>
    /// Where a state's count begins: at the right of a leaf, and behind the name of a parent, which may be very wide.
    /// </summary>
    public double CountLeft(Shape shape)
    {
        var box = BoxOf(shape);
        if (shape.Children.Count == 0)
        {
            return box.Right - CountWidth - 1;
        }

        return box.Left + TextWidths.OfHeading(shape.Heading) + 20;
    }

    private static double HeaderHeight(Shape shape)
    {
        if (shape.Lines.Count == 0)
        {
            return TitleHeight;
        }

        return TitleHeight + (shape.Lines.Count * LineHeight) + 6;
    }

    /// <summary>The room around a parent's contents, with a lane for the arrows that cross its border.</summary>
    private static double MarginOf(Shape shape)
    {
        var lanes = Math.Min(MaxLanes, shape.ArrowsAcrossBorder.Count());
        return Padding + (LaneWidth * lanes);
    }

    /// <summary>The child of a parent that is an arrow's end, or has that end inside it.</summary>
    private static Shape Outermost(Shape end, Shape parent) =>
        end.SelfAndAncestors.First(shape => shape.Parent == parent);

    private static GraphNode NewNode(Rectangle box) =>
        new(CurveFactory.CreateRectangle(box.Width, box.Height, box.Center));

    private static void ArrangeInLayers(GeometryGraph graph)
    {
        var hasLabels = graph.Edges.Any(edge => edge.Label is not null);
        var settings = new SugiyamaLayoutSettings
        {
            LayerSeparation = hasLabels ? 34 : 22,
            NodeSeparation = 18,
            RandomSeedForOrdering = 1,
            MinNodeHeight = 1,
            MinNodeWidth = 1,
        };
        settings.EdgeRoutingSettings.EdgeRoutingMode = EdgeRoutingMode.SugiyamaSplines;
        new LayeredLayout(graph, settings).Run();
    }

    /// <summary>
    /// Sets boxes that no arrow joins, such as regions, side by side in their own order, in as many rows as it takes.
    /// </summary>
    private static void Shelve(IList<GraphNode> nodes)
    {
        var area = nodes.Sum(node => node.Width * node.Height);
        var shelfWidth = Math.Max(MinShelfWidth, 1.4 * Math.Sqrt(area));
        double left = 0;
        double top = 0;
        double bottom = 0;
        foreach (var node in nodes)
        {
            if (left > 0 && left + node.Width > shelfWidth)
            {
                left = 0;
                top = bottom - Padding;
            }

            node.Center = new(left + (node.Width / 2), top - (node.Height / 2));
            left = left + node.Width + Padding;
            bottom = Math.Min(bottom, top - node.Height);
        }
    }

    private GraphNode NodeOf(Shape shape) => _placed[shape].Node;

    private double HeaderWidth(Shape shape)
    {
        var roomForCount = HasCount(shape) ? CountWidth : 0;
        var heading = TextWidths.OfHeading(shape.Heading) + roomForCount;
        var widest = shape.Lines.Select(TextWidths.OfLine).Append(heading).Max();
        return widest + (2 * TextInset);
    }

    /// <summary>Gives a shape its size, which for a parent means arranging its contents first.</summary>
    private GraphNode Measure(Shape shape)
    {
        GeometryGraph? inside = null;
        if (shape.Children.Count > 0)
        {
            inside = Arrange(shape);
        }

        var outline = shape.Kind switch
        {
            ShapeKind.Start => CurveFactory.CreateCircle(StartRadius, default),
            ShapeKind.History => CurveFactory.CreateCircle(HistoryRadius, default),
            _ => OutlineOfState(shape, inside),
        };
        var node = new GraphNode(outline);
        _placed[shape] = (node, inside);
        return node;
    }

    private ICurve OutlineOfState(Shape shape, GeometryGraph? inside)
    {
        var margin = MarginOf(shape);
        var bodyWidth = (inside?.Width ?? 0) + (2 * margin);
        var bodyHeight = inside is null ? 2 : inside.Height + (Padding / 2) + margin;
        var width = Math.Max(Math.Max(HeaderWidth(shape), MinStateWidth), bodyWidth);
        var height = HeaderHeight(shape) + bodyHeight;
        return CurveFactory.CreateRectangleWithRoundedCorners(width, height, CornerRadius, CornerRadius, default);
    }

    private GeometryGraph Arrange(Shape parent)
    {
        var graph = new GeometryGraph { Margins = 0 };
        foreach (var child in parent.Children)
        {
            var node = Measure(child);
            graph.Nodes.Add(node);
        }

        foreach (var arrow in parent.Arrows)
        {
            var edge = NewEdge(arrow, parent);
            _edges[arrow] = edge;
            graph.Edges.Add(edge);
        }

        if (graph.Edges.Count == 0)
        {
            Shelve(graph.Nodes);
        }
        else
        {
            ArrangeInLayers(graph);
        }

        graph.UpdateBoundingBox();
        return graph;
    }

    private Edge NewEdge(Arrow arrow, Shape parent)
    {
        var source = NodeOf(Outermost(arrow.From, parent));
        var target = NodeOf(Outermost(arrow.To, parent));
        var edge = new Edge(source, target) { Weight = arrow.From.Kind == ShapeKind.Start ? StartArrowWeight : 1 };
        if (arrow.Lines.Count > 0)
        {
            var width = arrow.Lines.Max(TextWidths.OfLine) + 10;
            var height = (arrow.Lines.Count * LineHeight) + 2;
            edge.Label = new(width, height, edge);
        }

        return edge;
    }

    /// <summary>Moves each parent's contents into its box.</summary>
    private void MoveContentsIn(Shape shape)
    {
        var (node, inside) = _placed[shape];
        if (inside is null)
        {
            return;
        }

        var shift = new Point(
            node.Center.X - inside.BoundingBox.Center.X,
            node.BoundingBox.Bottom + MarginOf(shape) - inside.BoundingBox.Bottom);
        foreach (var child in inside.Nodes)
        {
            child.Center += shift;
        }

        foreach (var edge in inside.Edges)
        {
            edge.Curve?.Translate(shift);
            edge.Label?.Translate(shift);
        }

        foreach (var child in shape.Children)
        {
            MoveContentsIn(child);
        }
    }

    /// <summary>An arrow's edge between the outermost boxes, extended to each end that lies deeper.</summary>
    private Route RouteOf(Arrow arrow)
    {
        var edge = _edges[arrow];
        var middle = edge.Curve ?? new LineSegment(edge.Source.Center, edge.Target.Center);
        List<ICurve> pieces = [];
        if (edge.Source != NodeOf(arrow.From))
        {
            pieces.Add(RouteInwards(middle.Start, arrow.From, edge.Source).Reverse());
        }

        pieces.Add(middle);
        if (edge.Target != NodeOf(arrow.To))
        {
            pieces.Add(RouteInwards(middle.End, arrow.To, edge.Target));
        }

        return new(pieces, edge.Label?.BoundingBox);
    }

    /// <summary>
    /// Routes from a point on an outer box's border to a state within it, around the boxes and words in between.
    /// </summary>
    private ICurve RouteInwards(Point border, Shape end, GraphNode outer)
    {
        var speck = new Point(0.1, 0.1);
        var start = NewNode(new(border - speck, border + speck));
        var target = NewNode(BoxOf(end));
        var edge = new Edge(start, target);
        var graph = new GeometryGraph { Nodes = { start, target }, Edges = { edge } };
        for (var inner = end; NodeOf(inner) != outer; inner = inner.Parent!)
        {
            foreach (var obstacle in ObstaclesBeside(inner))
            {
                graph.Nodes.Add(NewNode(obstacle));
            }
        }

        new SplineRouter(graph, tightTightPadding: 2.5, loosePadding: 5, coneAngle: Math.PI / 6).Run();
        return edge.Curve ?? new LineSegment(border, target.Center);
    }

    /// <summary>What else is in a shape's parent: its siblings, the arrows' labels, and the header's words.</summary>
    private IEnumerable<Rectangle> ObstaclesBeside(Shape shape)
    {
        var parent = shape.Parent!;
        foreach (var sibling in parent.Children.Where(child => child != shape))
        {
            yield return BoxOf(sibling);
        }

        var labelInset = new Point(5, 3);
        foreach (var label in parent.Arrows.Select(arrow => _edges[arrow].Label).OfType<Label>())
        {
            yield return new(label.BoundingBox.LeftBottom + labelInset, label.BoundingBox.RightTop - labelInset);
        }

        var box = BoxOf(parent);
        var left = box.Left + TextInset;
        var bottom = box.Top - HeaderHeight(parent) + 8;
        var right = box.Left + HeaderWidth(parent) - 14;
        var top = box.Top - 9;
        yield return new(left, bottom, right, top);
    }
}
