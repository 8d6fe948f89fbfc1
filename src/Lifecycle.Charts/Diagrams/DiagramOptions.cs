namespace Lifecycle.Charts;

/// <summary>A way to draw a chart.</summary>
public enum DiagramFormat
{
    /// <summary>A Mermaid state diagram, which GitHub and many wikis show.</summary>
    Mermaid,

    /// <summary>A PlantUML state diagram.</summary>
    PlantUml,

    /// <summary>Graphviz's language.</summary>
    Dot,

    /// <summary>A finished picture, for charts of up to 500 states and 2,000 arrows.</summary>
    Svg,
}

/// <summary>How a chart is drawn.</summary>
public sealed class DiagramOptions
{
    /// <summary>
    /// Whether the chart runs from left to right, and not from the top down. SVG always runs from the top down.
    /// </summary>
    public bool LeftToRight { get; init; }

    /// <summary>
    /// For PlantUML, gives the arrow between two states by their names, such as <c>-right-></c> or <c>-[#red]-></c>.
    /// Null gives the usual one.
    /// </summary>
    public Func<string, string, string?>? Arrow { get; init; }
}
