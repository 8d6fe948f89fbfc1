using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Diagrams;

/// <summary>Reduces a chart to the shapes, arrows and words that every format of diagram shows.</summary>
internal sealed class Sketch
{
    private const int MaxLinesPerArrow = 12;

    private readonly Dictionary<StateNode, Shape> _shapes = [];
    private readonly Dictionary<(Shape Parent, string Title), Shape> _marks = [];
    private readonly Dictionary<(Shape From, Shape To), Arrow> _arrows = [];
    private int _idsUsed;

    private Sketch(ChartDefinition chart, IEnumerable<SeenMove>? seen = null)
    {
        // All shapes first, since an arrow may lead to any of them.
        foreach (var state in chart.States)
        {
            AddShape(state, chart.Name);
        }

        foreach (var state in chart.States)
        {
            Describe(state);
        }

        foreach (var move in seen ?? [])
        {
            AddSeenMove(move, chart);
        }

        foreach (var arrow in _arrows.Values)
        {
            CutLongLabel(arrow.Lines);
        }

        Root = _shapes[chart.Root];
    }

    private Shape Root { get; }

    public static string Draw(ChartDefinition chart, DiagramFormat format, DiagramOptions? options)
    {
        var root = new Sketch(chart).Root;
        options ??= new();
        return format switch
        {
            DiagramFormat.Mermaid => new MermaidWriter(options).Write(root),
            DiagramFormat.PlantUml => new PlantUmlWriter(options).Write(root),
            DiagramFormat.Dot => new DotWriter(options).Write(root),
            DiagramFormat.Svg => SvgWriter.Write(root, chart),
            _ => throw new ArgumentOutOfRangeException(nameof(format)),
        };
    }

    /// <summary>
    /// An SVG with an empty group of the class <c>count</c> in each state, where there is room to write one.
    /// </summary>
    /// <param name="chart">The states and rules.</param>
    /// <param name="seen">More arrows, between its leaves.</param>
    public static string DrawForCounts(ChartDefinition chart, IEnumerable<SeenMove>? seen = null) =>
        SvgWriter.Write(new Sketch(chart, seen).Root, chart, forCounts: true);

    private static void CutLongLabel(List<string> lines)
    {
        if (lines.Count <= MaxLinesPerArrow)
        {
            return;
        }

        const int Kept = MaxLinesPerArrow - 1;
        var cut = lines.Count - Kept;
        lines.RemoveRange(Kept, cut);
        lines.Add($"and {cut} more");
    }

    private string NewId() => $"s{_idsUsed++}";

    private void AddShape(StateNode state, string chartName)
    {
        var name = state.Parent is null ? chartName : state.Key;
        var (kind, title) = state.Kind switch
        {
            StateKind.ShallowHistory => (ShapeKind.History, "H"),
            StateKind.DeepHistory => (ShapeKind.History, "H*"),
            StateKind.Final => (ShapeKind.Final, name),
            _ => (ShapeKind.State, name),
        };
        var parent = state.Parent is null ? null : _shapes[state.Parent];
        var shape = new Shape(parent, NewId(), kind, Captions.Clean(title), state.Name)
        {
            IsParallel = state.IsParallel,
        };
        _shapes[state] = shape;
        if (parent is not null)
        {
            parent.Children.Add(shape);
        }
    }

    private void Describe(StateNode state)
    {
        var lines = _shapes[state].Lines;
        lines.AddRange(Captions.OfActions("entry", state.Entry));
        lines.AddRange(Captions.OfActions("exit", state.Exit));
        lines.AddRange(state.Defers.Select(Captions.OfDeferral));
        if (state.Initial is { } initial)
        {
            DescribeInitial(state, initial);
        }

        foreach (var rule in state.Transitions.Where(rule => !rule.IsImplied && !rule.IsBroken))
        {
            DescribeRule(state, rule);
        }
    }

    private void DescribeInitial(StateNode state, Transition initial)
    {
        // A history state has an arrow only for a default that was written for it.
        var isOwn = initial.Source == state && !initial.IsImplied;
        if (state.IsHistory && !isOwn)
        {
            return;
        }

        var start = state.IsHistory ? _shapes[state] : StartMark(_shapes[state]);
        var parent = state.IsHistory ? state.Parent : state;
        foreach (var target in initial.Targets.Where(target => target.IsInside(parent)))
        {
            Connect(start, _shapes[target], Captions.OfInitial(initial));
        }
    }

    private void DescribeRule(StateNode state, Transition rule)
    {
        var shape = _shapes[state];
        var caption = Captions.OfRule(rule);
        var targetsItself = rule.Targets is [var only] && only == state;
        if (targetsItself || rule.Targets.Count == 0)
        {
            var restarts = targetsItself && (rule.Reenters || !state.IsLeaf);
            shape.Lines.AddRange(Captions.Wrap(restarts ? $"↻ {caption}" : caption));
            return;
        }

        foreach (var target in rule.Targets.Where(target => target != state))
        {
            var from = target.IsInside(state) ? Mark(shape, ShapeKind.Proxy, "any state") : shape;
            var to = state.IsInside(target) ? Mark(_shapes[target], ShapeKind.Proxy, "↻ restart") : _shapes[target];
            Connect(from, to, caption);
        }
    }

    private void AddSeenMove(SeenMove move, ChartDefinition chart)
    {
        var to = _shapes[chart.Find(move.To)!];
        var from = move.From is null ? StartMark(to.Parent!) : _shapes[chart.Find(move.From)!];
        Connect(from, to, Captions.Clean(move.Event));
    }

    private Shape StartMark(Shape parent) => Mark(parent, ShapeKind.Start, "");

    /// <summary>A parent's one mark with this title, which is added when it is first needed.</summary>
    private Shape Mark(Shape parent, ShapeKind kind, string title)
    {
        if (_marks.TryGetValue((parent, title), out var known))
        {
            return known;
        }

        var mark = new Shape(parent, NewId(), kind, title, parent.Name);
        _marks[(parent, title)] = mark;
        var place = kind == ShapeKind.Start ? 0 : parent.Children.Count;
        parent.Children.Insert(place, mark);
        return mark;
    }

    private void Connect(Shape from, Shape to, string caption)
    {
        if (!_arrows.TryGetValue((from, to), out var arrow))
        {
            arrow = new(from, to, []);
            _arrows[(from, to)] = arrow;
            var aroundBoth = from.Parent!.SelfAndAncestors.First(to.IsInside);
            aroundBoth.Arrows.Add(arrow);
        }

        arrow.Lines.AddRange(Captions.Wrap(caption));
    }
}
