namespace Lifecycle.Charts.Diagrams;

internal enum ShapeKind
{
    State,
    Final,
    History,

    /// <summary>The dot from which a parent's initial transition leaves.</summary>
    Start,

    /// <summary>
    /// Stands inside a parent for the parent itself, at one end of a transition between it and a state within it.
    /// </summary>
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

    public bool IsDashed => IsRegion || kind == ShapeKind.Proxy;

    /// <summary>Its entry and exit actions, and the rules that do not lead elsewhere.</summary>
    public List<string> Lines { get; } = [];

    public List<Shape> Children { get; } = [];

    /// <summary>The arrows whose ends lie within two of its children.</summary>
    public List<Arrow> Arrows { get; } = [];

    public IEnumerable<Shape> SelfAndAncestors => parent is null ? [this] : parent.SelfAndAncestors.Prepend(this);

    public IEnumerable<Shape> SelfAndDescendants =>
        Children.SelectMany(child => child.SelfAndDescendants).Prepend(this);

    /// <summary>Its own arrows, and those of every shape within it.</summary>
    public IEnumerable<Arrow> AllArrows => SelfAndDescendants.SelectMany(shape => shape.Arrows);

    /// <summary>The arrows between something inside it and something outside.</summary>
    public IEnumerable<Arrow> ArrowsAcrossBorder => SelfAndAncestors
        .Skip(1)
        .SelectMany(above => above.Arrows)
        .Where(arrow => arrow.From.IsInside(this) || arrow.To.IsInside(this));

    /// <summary>Whether it is a proper descendant.</summary>
    public bool IsInside(Shape other) => parent is not null && parent.SelfAndAncestors.Contains(other);
}

/// <summary>All the transitions from one shape to another, a line of label each.</summary>
internal sealed record Arrow(Shape From, Shape To, List<string> Lines)
{
    public bool CrossesBorders => From.Parent != To.Parent;
}
