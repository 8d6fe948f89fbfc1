using System.Text.RegularExpressions;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Diagrams;

internal enum ShapeKind
{
    State,
    Final,
    History,

    /// <summary>The dot from which a parent's initial transition leaves.</summary>
    Start,

    /// <summary>Stands inside a parent for the parent itself, at one end of a transition between it and a state within it.</summary>
    Proxy,
}

/// <summary>A box or mark in a diagram.</summary>
internal sealed class Shape(Shape? parent, string id, ShapeKind kind, string title, string name)
{
    public Shape? Parent => parent;

    /// <summary>Ours, and so safe in any format.</summary>
    public string Id => id;

    public ShapeKind Kind => kind;

    public string Title => title;

    /// <summary>The name of the state that it shows or stands for.</summary>
    public string Name => name;

    public bool IsParallel { get; init; }

    public string Heading => IsParallel ? $"{title} (parallel)" : title;

    public bool IsRegion => parent is { IsParallel: true } && kind is ShapeKind.State or ShapeKind.Final;

    /// <summary>Its entry and exit actions, and the rules that do not lead elsewhere.</summary>
    public List<string> Lines { get; } = [];

    public List<Shape> Children { get; } = [];

    /// <summary>The arrows whose ends lie within two of its children.</summary>
    public List<Arrow> Arrows { get; } = [];

    public IEnumerable<Shape> SelfAndAncestors => parent is null ? [this] : parent.SelfAndAncestors.Prepend(this);

    public IEnumerable<Shape> SelfAndDescendants => Children.SelectMany(child => child.SelfAndDescendants).Prepend(this);
}

/// <summary>All the transitions from one shape to another, a line of label each.</summary>
internal sealed record Arrow(Shape From, Shape To, List<string> Lines)
{
    public bool CrossesBorders => From.Parent != To.Parent;
}

/// <summary>Reduces a chart to the shapes, arrows and words that every format of diagram shows.</summary>
internal sealed partial class Sketch
{
    private const int MaxLineLength = 120;
    private const int WrapAt = 36;
    private const int MaxLinesPerArrow = 12;

    private readonly Dictionary<StateNode, Shape> _shapes = [];
    private readonly Dictionary<(Shape, string), Shape> _marks = [];
    private readonly Dictionary<(Shape, Shape), Arrow> _arrows = [];
    private int _count;

    private Sketch(ChartDefinition chart, IEnumerable<SeenMove>? seen = null)
    {
        foreach (var state in chart.States)
        {
            var (kind, title) = state.Kind switch
            {
                StateKind.ShallowHistory => (ShapeKind.History, "H"),
                StateKind.DeepHistory => (ShapeKind.History, "H*"),
                _ => (state.Kind == StateKind.Final ? ShapeKind.Final : ShapeKind.State, state.Parent is null ? chart.Name : state.Key),
            };
            var shape = _shapes[state] = new(state.Parent is null ? null : _shapes[state.Parent], $"s{_count++}", kind, Clean(title), state.Name) { IsParallel = state.IsParallel };
            shape.Parent?.Children.Add(shape);
        }

        chart.States.ForEach(Describe);
        foreach (var move in seen ?? [])
        {
            var to = _shapes[chart.Find(move.To)!];
            Connect(move.From is null ? Mark(to.Parent!, ShapeKind.Start, "") : _shapes[chart.Find(move.From)!], to, Clean(move.Event));
        }

        foreach (var lines in _arrows.Values.Select(arrow => arrow.Lines).Where(lines => lines.Count > MaxLinesPerArrow))
        {
            lines[MaxLinesPerArrow - 1] = $"and {lines.Count - MaxLinesPerArrow + 1} more";
            lines.RemoveRange(MaxLinesPerArrow, lines.Count - MaxLinesPerArrow);
        }
    }

    public static string Draw(ChartDefinition chart, DiagramFormat format, DiagramOptions? options)
    {
        var root = new Sketch(chart)._shapes[chart.Root];
        return format switch
        {
            DiagramFormat.Mermaid => new MermaidWriter(options ?? new()).Write(root),
            DiagramFormat.PlantUml => new PlantUmlWriter(options ?? new()).Write(root),
            DiagramFormat.Dot => new DotWriter(options ?? new()).Write(root),
            DiagramFormat.Svg => SvgWriter.Write(root, chart),
            _ => throw new ArgumentOutOfRangeException(nameof(format)),
        };
    }

    /// <summary>An SVG with an empty group of the class <c>count</c> in each state, where there is room to write one.</summary>
    /// <param name="chart">The states and rules.</param>
    /// <param name="seen">More arrows, between its leaves.</param>
    public static string DrawForCounts(ChartDefinition chart, IEnumerable<SeenMove>? seen = null) =>
        SvgWriter.Write(new Sketch(chart, seen)._shapes[chart.Root], chart, forCounts: true);

    private static string Clean(string text) =>
        Text.Printable(Text.Shorten(string.Join(' ', text.Split([' ', '\n', '\t'], StringSplitOptions.RemoveEmptyEntries)), MaxLineLength)).Replace('\uffff', '?').Replace('\ufffe', '?');

    private static string Words(string trigger, Guard? guard, List<ChartAction> actions)
    {
        var done = string.Join(", ", actions.Select(action => action.Label).OfType<string>());
        return Clean($"{trigger}{(guard is { Name.Length: > 0 } ? $" [{guard.Name}]" : "")}{(done.Length > 0 ? $" / {done}" : "")}");
    }

    private void Describe(StateNode state)
    {
        var shape = _shapes[state];
        shape.Lines.AddRange(new[] { Words("entry", null, state.Entry), Words("exit", null, state.Exit) }.Where(line => line.Contains('/', StringComparison.Ordinal)).SelectMany(Wrap));
        shape.Lines.AddRange(state.Defers.Select(pattern => Clean($"{pattern.Text} / defer")));
        if (state.Initial is { } initial && (!state.IsHistory || (initial.Source == state && !initial.IsImplied)))
        {
            var start = state.IsHistory ? shape : Mark(shape, ShapeKind.Start, "");
            initial.Targets.FindAll(target => target.IsInside(state.IsHistory ? state.Parent : state)).ForEach(target => Connect(start, _shapes[target], Words("", null, initial.Actions)));
        }

        foreach (var rule in state.Transitions.Where(rule => !rule.IsImplied && !rule.IsBroken))
        {
            // Where arrows show the choice, a table's guards only repeat it.
            var words = Words(rule.IsEventless && rule.Guard is null ? "always" : rule.Label, rule.Targets is [var only] && rule.Guard?.Name == $"to {only.Name}" ? null : rule.Guard, rule.Actions);
            if (rule.Targets is [] || (rule.Targets is [var self] && self == state))
            {
                shape.Lines.AddRange(Wrap(rule.Targets.Count > 0 && (rule.Reenters || !state.IsLeaf) ? $"↻ {words}" : words));
                continue;
            }

            foreach (var target in rule.Targets.Where(target => target != state))
            {
                Connect(
                    target.IsInside(state) ? Mark(shape, ShapeKind.Proxy, "any state") : shape,
                    state.IsInside(target) ? Mark(_shapes[target], ShapeKind.Proxy, "↻ restart") : _shapes[target],
                    words);
            }
        }
    }

    private Shape Mark(Shape parent, ShapeKind kind, string title)
    {
        if (!_marks.TryGetValue((parent, title), out var mark))
        {
            parent.Children.Insert(kind == ShapeKind.Start ? 0 : parent.Children.Count, _marks[(parent, title)] = mark = new(parent, $"s{_count++}", kind, title, parent.Name));
        }

        return mark;
    }

    private void Connect(Shape from, Shape to, string words)
    {
        if (!_arrows.TryGetValue((from, to), out var arrow))
        {
            from.Parent!.SelfAndAncestors.First(to.Parent!.SelfAndAncestors.Contains).Arrows.Add(_arrows[(from, to)] = arrow = new(from, to, []));
        }

        arrow.Lines.AddRange(Wrap(words));
    }

    /// <summary>Breaks a long label between its event, its guard and its actions.</summary>
    private static List<string> Wrap(string words)
    {
        List<string> lines = [];
        foreach (var part in Joints().Split(words).Where(part => part.Length > 0))
        {
            if (lines is [.., var last] && last.Length + part.Length < WrapAt)
            {
                lines[^1] = $"{last} {part}";
            }
            else
            {
                lines.Add(part);
            }
        }

        return lines;
    }

    [GeneratedRegex(@" (?=\[|/ )|(?<=,) ")]
    private static partial Regex Joints();
}
