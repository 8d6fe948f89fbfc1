using System.Text.Json;
using Lifecycle.Charts.Reading;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;

namespace Lifecycle.Cli.Traces;

/// <summary>One argument of <c>lifecycle trace</c>: an event, or else a time by which the clock moves.</summary>
/// <param name="Written">The argument as it was given.</param>
/// <param name="Event">The event, if it is one.</param>
/// <param name="Time">How far the clock moves.</param>
internal sealed record TraceStep(string Written, Value? Event, TimeSpan Time = default)
{
    /// <param name="text">The argument.</param>
    /// <param name="number">Its place among the steps, from 1.</param>
    /// <exception cref="InputException">It is neither an event nor a time.</exception>
    public static TraceStep Parse(string text, int number)
    {
        var opening = $"Step {number}, {Text.Quote(text)},";
        try
        {
            return text.TrimStart() switch
            {
                ['+', .. var time] => new(text, null, ParseTime(time)),
                ['{', ..] => new(text, ParseEvent(JsonData.Parse(text).ToElement())),
                [] or ['-', '-', ..] => throw new FormatException("is not an event's type."),
                _ => new(text, new Value(text)),
            };
        }
        catch (JsonException error)
        {
            throw new InputException($"{opening} is not valid JSON. {JsonTree.Plainly(error)}");
        }
        catch (FormatException error)
        {
            throw new InputException($"{opening} {error.Message}");
        }
    }

    private static TimeSpan ParseTime(string text)
    {
        if (!Durations.TryParse(text, out var time) || time > DeadlineRules.MaxDelay)
        {
            throw new FormatException(
                $"is not a time to move by. Write + and up to 100 years, like {Durations.Examples}.");
        }

        return time;
    }

    /// <summary>Takes <c>data</c>, or else the keys beside <c>type</c>, where XState's own events have them.</summary>
    private static Value ParseEvent(JsonElement e)
    {
        if (!e.TryGetProperty("type", out var name) || name.ValueKind != JsonValueKind.String)
        {
            throw new FormatException("needs a \"type\".");
        }

        var type = name.GetString()!;
        var others = e.EnumerateObject()
            .Where(member => member.Name != "type")
            .DistinctBy(member => member.Name)
            .ToDictionary(member => member.Name, member => member.Value);
        if (others.TryGetValue("data", out var data))
        {
            return new(type, JsonData.From(data));
        }

        return others.Count > 0 ? new(type, JsonData.From(others)) : new(type);
    }
}
