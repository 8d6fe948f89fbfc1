using System.CommandLine;
using System.Text;
using Lifecycle.Charts;
using Lifecycle.Charts.Diagrams;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle diagram</c>.</summary>
internal static class DiagramCommand
{
    public static Command Create()
    {
        var path = Shared.Chart();
        var format = new Option<string>("--format") { Description = "The kind of diagram.", DefaultValueFactory = _ => "mermaid" }.AcceptOnlyFromAmong("mermaid", "plantuml", "dot", "svg");
        var sideways = new Option<bool>("--left-to-right") { Description = "Lay it out sideways. SVG always runs from the top down." };
        var command = new Command("diagram", "Draw a chart on standard output.") { path, format, sideways };
        command.SetAction(args =>
        {
            // A guard or delay that is still to be defined changes no picture. Any other error might.
            var chart = ChartFiles.Read(args.GetRequiredValue(path), new());
            if (chart.Problems.Where(problem => problem.Level == ProblemLevel.Error && !problem.IsUnbound).ToList() is [_, ..] errors)
            {
                throw new ChartException(errors);
            }

            using var output = Console.OpenStandardOutput();
            output.Write(Encoding.UTF8.GetBytes(
                Sketch.Draw(chart, Enum.Parse<DiagramFormat>(args.GetRequiredValue(format), ignoreCase: true), new() { LeftToRight = args.GetValue(sideways) })));
            return ExitCodes.Done;
        });
        return command;
    }
}
