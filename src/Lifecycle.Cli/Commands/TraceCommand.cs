using System.CommandLine;
using System.Text.Json;
using Lifecycle.Charts;

namespace Lifecycle.Cli;

/// <summary><c>lifecycle trace</c>: steps a chart in memory on a virtual clock.</summary>
internal sealed class TraceCommand
{
    // A fast deadline over a long step would otherwise run for ever.
    private const int MaxDeadlinesPerStep = 1_000_000;

    private readonly ManualClock _clock = new();
    private readonly Runner<ChartMode<JsonData>, ChartEvent, ChartCommand> _runner;
    private readonly List<ChartCommand> _commands = [];
    private bool _failed;

    private TraceCommand(Chart chart)
    {
        _runner = chart.Run(clock: _clock);
        _commands.AddRange(_runner.Started.Commands);
        _runner.Stepped += (_, step) => _commands.AddRange(step.Commands);
    }

    public static Command Create()
    {
        var path = Shared.Chart();
        var steps = new Argument<string[]>("STEP") { Description = "An event's type, an event as JSON, or +500ms to move the clock.", Arity = ArgumentArity.ZeroOrMore };
        var command = new Command("trace", "Step a chart in memory, and print a line of JSON for the start and for each step.") { path, steps };
        command.SetAction(args =>
        {
            var trace = new TraceCommand(Chart.Load(args.GetRequiredValue(path)));
            var parsed = (args.GetValue(steps) ?? []).Select((text, i) => Parse(text, i + 1)).ToList();
            using var output = new JsonOutput();
            foreach (var step in parsed.Prepend(new(null, null, TimeSpan.Zero)))
            {
                output.WriteLine(json => trace.Take(step, json));
            }

            return trace._failed ? ExitCodes.FoundSomethingWrong : ExitCodes.Done;
        });
        return command;
    }

    private static TraceStep Parse(string text, int number)
    {
        try
        {
            return text.TrimStart() switch
            {
                ['+', .. var rest] => Durations.TryParse(rest, out var time) && time <= DeadlineRules.MaxDelay
                    ? new(text, null, time)
                    : throw new FormatException($"is not a time to move by. Write + and up to 100 years, like {Durations.Examples}."),
                ['{', ..] => new(text, ParseEvent(JsonData.Parse(text).ToElement()), default),
                [] or ['-', '-', ..] => throw new FormatException("is not an event's type."),
                _ => new(text, new ChartEvent(text), default),
            };
        }
        catch (Exception error) when (error is FormatException or JsonException)
        {
            throw new InputException($"Step {number}, {Text.Quote(text)}, {(error is JsonException json ? $"is not valid JSON. {JsonTree.Plainly(json)}" : error.Message)}");
        }
    }

    /// <summary>Takes <c>data</c>, or else the keys beside <c>type</c>, where XState's own events have them.</summary>
    private static ChartEvent ParseEvent(JsonElement e)
    {
        var type = e.TryGetProperty("type", out var name) && name.ValueKind == JsonValueKind.String ? name.GetString()! : throw new FormatException("needs a \"type\".");
        var others = e.EnumerateObject().Where(member => member.Name != "type").DistinctBy(member => member.Name).ToDictionary(member => member.Name, member => member.Value);
        return new(type, others.TryGetValue("data", out var data) ? JsonData.From(data) : others.Count > 0 ? JsonData.From(others) : default);
    }

    private void Take(TraceStep step, Utf8JsonWriter json)
    {
        (Outcome? Outcome, string? Reason) result = default;
        Attempt(() => result = step.Event is { } e && _runner.Send(e) is var taken ? (taken.Outcome, taken.Reason) : result);

        // The clock stops at each deadline, so that one which fails does not hide those behind it.
        // One with no delay waits for the next step, as it would for the next turn on a silo.
        var (until, fired) = (_clock.GetUtcNow() + step.Time, 0);
        while (step is { Event: null, Text: not null } && _runner.Deadlines is [var next, ..] && next.Due <= until)
        {
            _clock.Advance(next.Due - _clock.GetUtcNow());
            Attempt(() => _runner.FireDeadlines());
            _ = ++fired < MaxDeadlinesPerStep ? 0 : throw new InputException($"The step {Text.Quote(step.Text!)} fires more than the limit of {MaxDeadlinesPerStep} deadlines.");
        }

        _clock.Advance(until - _clock.GetUtcNow());
        json.WriteStartObject();
        json.WriteOptional("step", step.Text);
        json.WriteOptional("outcome", result.Outcome is { } outcome ? JournalJson.Word(outcome) : null);
        json.WriteOptional("reason", result.Reason);
        json.WriteStrings("states", _runner.Mode.States);
        json.WriteCommands(_commands.ConvertAll(command => new Value(command.Name, command.Data)));
        json.WriteData("context", _runner.Mode.Context.IsEmpty ? JsonData.Parse("{}") : _runner.Mode.Context);
        json.WriteEndObject();
        _commands.Clear();

        void Attempt(Action action)
        {
            try
            {
                action();
            }
            catch (Exception error) when (error is ExpressionException or InvalidOperationException or JsonException)
            {
                (result, _failed) = ((Outcome.Failed, error.Message), true);
            }
        }
    }

    private sealed record TraceStep(string? Text, ChartEvent? Event, TimeSpan Time);
}
