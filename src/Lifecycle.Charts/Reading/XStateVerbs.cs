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

    public XStateRaises Raises { get; } = new(chart);

    /// <summary>Where the first <c>assign</c> is, if there is one.</summary>
    public int? LineOfAssign { get; private set; }

    /// <summary>Whether the data of some command or event mentions the context.</summary>
    public bool HasDataFromContext { get; private set; }

    /// <summary>
    /// Reads an action's definition: one object or a list of them, whose verbs are done in the order written.
    /// </summary>
    /// <returns>A function from the parameters of one use to the action.</returns>
    public Func<JsonData, ChartAction> ReadAction(string name, Node definition)
    {
        var what = $"the action {Text.Quote(name)}";
        var action = new Definition(what);
        foreach (var part in definition.OneOrMany)
        {
            CheckKeys(part, what);
            foreach (var (verb, value) in part.Members.Where(member => Verbs.Contains(member.Key)))
            {
                action.Effects.Add(ReadVerb(verb, value, part, action));
            }
        }

        return parameters => new(name, step => RunAll(action.Effects, step, parameters))
        {
            Raises = action.Raises,
            Cancels = action.Cancels,
        };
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

    private static bool MentionsContext(Node data) =>
        data.Text.Contains("context", StringComparison.Ordinal)
        || data.Items.Concat(data.Members.Values).Any(MentionsContext);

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

    private Effect ReadVerb(string verb, Node value, Node part, Definition action)
    {
        var what = action.What;
        if (verb == "assign")
        {
            return ReadAssign(value, what);
        }

        var text = chart.AsString(value, $"the \"{verb}\" of {what}") ?? verb;
        chart.CheckName($"the \"{verb}\" of an action", text, value.Line);
        var data = ReadData(part["data"], what);
        return verb switch
        {
            "emit" => (step, parameters) => step.Commands.Add(new(text, data(step, parameters))),
            "raise" => ReadRaise(text, data, part, action),
            "cancel" => ReadCancel(text, value.Line, action),
            _ => (step, _) => step.Reject(text),
        };
    }

    private Effect ReadRaise(string type, Func<Macrostep, JsonData, JsonData> data, Node part, Definition action)
    {
        var id = chart.AsString(part["id"], "\"id\"");
        if (ReadDelay(part["delay"]) is not { } delay)
        {
            return (step, parameters) => step.Raise(new(type, data(step, parameters)));
        }

        var raise = new DelayedRaise(type, id, part.Line);
        Raises.Add(raise);
        action.Raises.Add(raise);
        return (step, parameters) => Raises.Schedule(step, raise, delay(step), data(step, parameters));
    }

    private Effect ReadCancel(string id, int line, Definition action)
    {
        Raises.AddCancel(id, line);
        action.Cancels.Add(id);
        return (step, _) => step.Deadlines.Add(new(id, null, default));
    }

    private Effect ReadAssign(Node value, string what)
    {
        chart.AsObject(value, $"the \"assign\" of {what}");
        LineOfAssign ??= value.Line;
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

        HasDataFromContext |= MentionsContext(node);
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

    /// <summary>An action while its verbs are read.</summary>
    /// <param name="What">How a message refers to it.</param>
    private sealed record Definition(string What)
    {
        public List<Effect> Effects { get; } = [];

        public List<DelayedRaise> Raises { get; } = [];

        public List<string> Cancels { get; } = [];
    }
}
