using Lifecycle.Charts.Building;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Reading;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts;

/// <summary>A statechart whose context is JSON, as one from a file has. It also loads and builds charts.</summary>
public sealed class Chart : Chart<JsonData>
{
    internal Chart(ChartDefinition definition, Edition edition = Edition.Latest)
        : base(definition, definition.Context, edition)
    {
    }

    /// <summary>Reads a chart file. Its extension gives its format.</summary>
    /// <param name="path">An XState machine in JSON or YAML, an SCXML document, or a CSV table.</param>
    /// <param name="bind">Gives C# for guards, delays and actions that the file only names.</param>
    /// <exception cref="ChartException">The file is missing or has errors.</exception>
    public static Chart Load(string path, Action<ChartBindings>? bind = null) =>
        new(ChartFiles.Read(path, ChartBindings.From(bind)));

    /// <summary>Reads a chart from text.</summary>
    /// <param name="text">What its file would hold.</param>
    /// <param name="fileName">What its file would be called. The extension gives the format.</param>
    /// <param name="bind">Gives C# for guards, delays and actions that the text only names.</param>
    /// <exception cref="ChartException">It has errors.</exception>
    public static Chart Parse(string text, string fileName = "chart.json", Action<ChartBindings>? bind = null) =>
        new(ChartFiles.Parse(text, fileName, ChartBindings.From(bind)));

    /// <summary>Builds a chart that needs no context.</summary>
    /// <exception cref="ChartException">It has errors. The message lists them all.</exception>
    public static Chart Build(string name, Action<StateBuilder<JsonData>> define) =>
        new(Blueprint.Build(name, define));

    /// <summary>Builds a chart whose lifecycles each carry a context, such as a record.</summary>
    /// <param name="name">The chart's name.</param>
    /// <param name="context">The context with which a lifecycle starts.</param>
    /// <param name="define">Describes the states and rules.</param>
    /// <exception cref="ChartException">It has errors. The message lists them all.</exception>
    public static Chart<TContext> Build<TContext>(
        string name, TContext context, Action<StateBuilder<TContext>> define) =>
        new(Blueprint.Build(name, define), context);

    /// <summary>Reads a chart that a store keeps, to run as it did when it was deployed.</summary>
    internal static Chart ParseStored(string text, string fileName, Edition edition) =>
        new(ChartFiles.Parse(text, fileName, ChartBindings.From(null), edition), edition);
}
