using Lifecycle.Charts;

namespace Lifecycle.Tests;

/// <summary>A chart whose names are the syntax of every diagram language.</summary>
internal static class Markup
{
    public const string Nasty = "a\"]; --> <script>x</script> %date() {{#}} \\N & direction LR";

    public static readonly Chart Marked = Chart.Build(Nasty, chart => chart.State(Nasty, s => s.State("in", i => i.Entry(a => a.Emit(Nasty))).On(Nasty, "b")).State("b"));
}
