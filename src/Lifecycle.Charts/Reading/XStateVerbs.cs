using System.Text.Json;
using System.Text.Json.Nodes;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>Reads the actions that an XState config defines with verbs such as <c>assign</c> and <c>emit</c>.</summary>
/// <param name="chart">Takes the problems.</param>
/// <param name="readDelay">Gives the delay that some text on some line stands for.</param>
internal sealed class XStateVerbs(ChartDefinition chart, Func<string, int, Func<Macrostep, TimeSpan>> readDelay)
{
    private static readonly string[] Verbs = ["assign", "emit", "raise", "cancel", "reject"];

    /// <summary>Does one verb, with the parameters that its action was given where it is used.</summary>
    private delegate void Effect(Macrostep step, JsonData parameters);

    /// <summary>
    /// Reads an action's definition: one object or a list of them, whose verbs are done in the order written.
    /// </summary>
    /// <returns>A function from the parameters of one use to the action.</returns>
    public Func<JsonData, ChartAction> ReadAction(string name, Node definition)
    {
        var what = $"the action {Text.Quote(name)}";
        List<Effect> effects = [];
        foreach (var part in definition.OneOrMany)
        {
            CheckKeys(part, what);
            foreach (var (verb, value) in part.Members.Where(member => Verbs.Contains(member.Key)))
            {
                effects.Add(ReadVerb(verb, value, part, what));
            }
        }

        return parameters => new(name, step => RunAll(effects, step, parameters));
    }

    private static void RunAll(List<Effect> effects, Macrostep step, JsonData parameters)
    {
        foreach (var effect in effects)
        {
            effect(step, parameters);
        }
    }

    /// <summary>A <c>delay</c>, <c>id</c> or <c>data</c> that none of the verbs beside it takes.</summary>
    private static Node? StrayOption(Node part)
    {
        if (part["raise"] is not null)
        {
            return null;
        }

        var strayData = part["emit"] is null ? part["data"] : null;
        return part["delay"] ?? part["id"] ?? strayData;
    }

    private static JsonData Merged(JsonData context, JsonData changes)
    {
        var merged = context.IsEmpty ? [] : JsonNode.Parse(context.Utf8)!.AsObject();
        foreach (var change in changes.ToElement().EnumerateObject())
        {
            merged[change.Name] = JsonSerializer.SerializeToNode(change.Value);
        }

        return JsonData.Write(merged, static (json, node) => node.WriteTo(json));
    }

    private static Effect Raise(
        string type, Func<Macrostep, JsonData, JsonData> data, Func<Macrostep, TimeSpan>? delay, string id)
    {
        if (delay is null)
        {
            return (step, parameters) => step.Raise(new(type, data(step, parameters)));
        }

        return (step, parameters) =>
            step.Schedule(new(id, delay(step), new(type, data(step, parameters))) { AcrossStates = true });
    }

    private void CheckKeys(Node part, string what)
    {
        chart.AllowOnly(part, what, [.. Verbs, "data", "delay", "id"]);
        if (!part.Members.Keys.Any(Verbs.Contains))
        {
            var verbs = string.Join(", ", Verbs.Select(Text.Quote));
            chart.Error(part.Line, $"{what} must be an object with one of {verbs}.");
        }
        else if (StrayOption(part) is { } stray)
        {
            chart.Error(
                stray.Line,
                $"in {what}, \"data\" goes with \"emit\" or \"raise\", and \"delay\" and \"id\" with \"raise\".");
        }
    }

    private Effect ReadVerb(string verb, Node value, Node part, string what)
    {
        if (verb == "assign")
        {
            return ReadAssign(value, what);
        }

        var text = chart.AsString(value, $"the \"{verb}\" of {what}") ?? verb;
        chart.CheckName($"the \"{verb}\" of an action", text, value.Line);
        var data = ReadData(part["data"], what);
        var delay = verb == "raise" ? ReadDelay(part["delay"]) : null;
        var id = chart.AsString(part["id"], "\"id\"") ?? text;
        return verb switch
        {
            "emit" => (step, parameters) => step.Commands.Add(new(text, data(step, parameters))),
            "raise" => Raise(text, data, delay, id),
            "cancel" => (step, _) => step.Deadlines.Add(new(text, null, default)),
            _ => (step, _) => step.Reject(text),
        };
    }

    private Effect ReadAssign(Node value, string what)
    {
        chart.AsObject(value, $"the \"assign\" of {what}");
        var changes = chart.AsComputedData(value, what);
        return (step, parameters) => step.Context = Merged((JsonData)step.Context!, changes.Data(step, parameters));
    }

    /// <summary>The data of a command or an event. If none is written, it is the action's parameters.</summary>
    private Func<Macrostep, JsonData, JsonData> ReadData(Node? node, string what)
    {
        if (node is null)
        {
            return (_, parameters) => parameters;
        }

        return chart.AsComputedData(node, what).Data;
    }

    private Func<Macrostep, TimeSpan>? ReadDelay(Node? node)
    {
        if (node is null)
        {
            return null;
        }

        var text = chart.AsString(node, "\"delay\"") ?? "0";
        return readDelay(text, node.Line);
    }
}
