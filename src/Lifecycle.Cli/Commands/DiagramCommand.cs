using System.CommandLine;
using System.Text;
using Lifecycle.Charts;
using Lifecycle.Charts.Diagrams;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle diagram</c>.</summary>
internal sealed class DiagramCommand : Command
{
    private readonly Argument<string> _chart = CommonArguments.Chart();

    private readonly Option<string> _format = new("--format")
    {
        Description = "The kind of diagram.",
        DefaultValueFactory = _ => "mermaid",
    };

    private readonly Option<bool> _leftToRight = new("--left-to-right")
    {
        Description = "Lay it out sideways. SVG always runs from the top down.",
    };

    public DiagramCommand()
        : base("diagram", "Draw a chart on standard output.")
    {
        _format.AcceptOnlyFromAmong("mermaid", "plantuml", "dot", "svg");
        Add(_chart);
        Add(_format);
        Add(_leftToRight);
        SetAction(Run);
    }

    private int Run(ParseResult args)
    {
        var chart = ChartFiles.Read(args.GetRequiredValue(_chart), new());
        var errors = chart.Problems.Where(MightChangeThePicture).ToList();
        if (errors.Count > 0)
        {
            throw new ChartException(errors);
        }

        var format = Enum.Parse<DiagramFormat>(args.GetRequiredValue(_format), ignoreCase: true);
        var diagram = Sketch.Draw(chart, format, new() { LeftToRight = args.GetValue(_leftToRight) });
        using var output = Console.OpenStandardOutput();
        output.Write(Encoding.UTF8.GetBytes(diagram));
        return ExitCodes.Done;
    }

    private static bool MightChangeThePicture(ChartProblem problem) =>
        problem.Level == ProblemLevel.Error && !problem.IsDetail;
}
