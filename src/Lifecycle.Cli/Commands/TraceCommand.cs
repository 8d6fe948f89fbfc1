using System.CommandLine;
using System.Text.Json;
using Lifecycle.Charts;
using Lifecycle.Cli.Output;
using Lifecycle.Cli.Traces;
using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle trace</c>: feeds a chart to the step that a silo runs, on a virtual clock.</summary>
internal sealed class TraceCommand : Command
{
    private readonly Argument<string> _chart = CommonArguments.Chart();

    private readonly Argument<string[]> _steps = new("STEP")
    {
        Description = "An event's type, an event as JSON, or +500ms to move the clock.",
        Arity = ArgumentArity.ZeroOrMore,
    };

    public TraceCommand()
        : base("trace", "Step a chart in memory, and print a line of JSON for the start and for each step.")
    {
        Add(_chart);
        Add(_steps);
        SetAction(Run);
    }

    private int Run(ParseResult args)
    {
        var chart = Chart.Load(args.GetRequiredValue(_chart));
        var texts = args.GetValue(_steps) ?? [];
        var steps = texts.Select((text, index) => TraceStep.Parse(text, index + 1)).ToList();
        var trace = new ChartTrace(chart);
        using var output = new JsonOutput();
        var hasFailed = false;

        Print(trace.Start());
        foreach (var step in steps)
        {
            Print(trace.Take(step));
        }

        return hasFailed ? ExitCodes.FoundSomethingWrong : ExitCodes.Done;

        void Print(TraceLine line)
        {
            hasFailed |= line.Outcome == Outcome.Failed;
            output.WriteLine(json => Write(json, line));
        }
    }

    private static void Write(Utf8JsonWriter json, TraceLine line)
    {
        json.WriteStartObject();
        json.WriteOptional("step", line.Step);
        if (line.Outcome is { } outcome)
        {
            json.WriteString("outcome", JournalJson.Word(outcome));
        }

        json.WriteOptional("reason", line.Reason);
        json.WriteStrings("states", line.States);
        json.WriteCommands(line.Commands);
        json.WriteData("context", line.Context.IsEmpty ? JsonData.Parse("{}") : line.Context);
        json.WriteEndObject();
    }
}
