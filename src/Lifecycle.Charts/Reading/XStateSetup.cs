using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Lifecycle.Charts.Expressions;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>Gives meaning to the guards, delays and actions that an XState config names: from its <c>setup</c>, or from C#.</summary>
internal sealed class XStateSetup
{
    private static readonly string[] Verbs = ["assign", "emit", "raise", "cancel", "reject"];

    private readonly ChartDefinition _chart;
    private readonly ChartBindings _bindings;
    private readonly Dictionary<string, Expression> _guards;
    private readonly Dictionary<string, Func<Macrostep, TimeSpan>> _delays;
    private readonly Dictionary<string, Func<JsonData, ChartAction>> _actions;
    private readonly Dictionary<string, Func<Macrostep, JsonData, JsonData>?> _inputs;
    private readonly HashSet<string> _unbound = [];

    public XStateSetup(Node? setup, ChartDefinition chart, ChartBindings bindings)
    {
        (_chart, _bindings) = (chart, bindings);
        chart.AsObject(setup, "\"setup\"");
        chart.AllowOnly(setup ?? new(JsonValueKind.Null, 0), "\"setup\"", "guards", "delays", "actions", "actors");
        _guards = Table("guards", (name, node) => Compile(node, $"the guard {Text.Quote(name)}"));
        _delays = Table("delays", ReadDelay);
        _actions = Table("actions", ReadAction);
        _inputs = Table("actors", (name, node) =>
        {
            chart.AllowOnly(node, $"the actor {Text.Quote(name)}", "input");
            return ReadData(node["input"], $"the input of {Text.Quote(name)}");
        });

        Dictionary<string, T> Table<T>(string kind, Func<string, Node, T> read) =>
            chart.AsObject(setup?[kind], $"\"{kind}\"").ToDictionary(pair => pair.Key, pair => read(pair.Key, pair.Value));
    }

    public Guard? Guard(Node? node)
    {
        if (node is null || Reference(node, "a guard") is not var (name, parameters))
        {
            return null;
        }

        var label = parameters.IsEmpty ? name : $"{name} {parameters}";
        if (_bindings.Guards.TryGetValue(name, out var bound))
        {
            return new(label, bound);
        }

        var expression = _guards.GetValueOrDefault(name) ?? Unbound<Expression>("guard", name, node.Line, _guards.Keys.Concat(_bindings.Guards.Keys));
        return new(label, step => expression!.Test(step, parameters));
    }

    /// <summary>Reads a key of <c>after</c>: milliseconds, a duration, or a delay's name.</summary>
    public (string Label, Func<Macrostep, TimeSpan> Delay) Delay(string key, int line)
    {
        if ((_bindings.Delays.GetValueOrDefault(key) ?? _delays.GetValueOrDefault(key)) is { } named)
        {
            return (key, named);
        }

        if (Fixed(key, line) is { } delay)
        {
            return (Durations.Format(delay), _ => delay);
        }

        if (key is [>= '0' and <= '9', ..])
        {
            _chart.Error(line, $"{Text.Quote(key)} is not a duration. Write milliseconds, or {Durations.Examples}.");
            return (key, _ => default);
        }

        return (key, Unbound<Func<Macrostep, TimeSpan>>("delay", key, line, _delays.Keys.Concat(_bindings.Delays.Keys))!);
    }

    public IEnumerable<ChartAction> Actions(Node? node) => (node?.OneOrMany ?? []).Select(Action).OfType<ChartAction>();

    /// <summary>The computed input of an activity, if <c>setup</c> gives one.</summary>
    public Func<Macrostep, JsonData>? ActorInput(string work) => _inputs.GetValueOrDefault(work) is { } input ? step => input(step, default) : null;

    private static JsonData Merged(JsonData context, JsonData changes)
    {
        var merged = context.IsEmpty ? [] : JsonNode.Parse(context.Utf8)!.AsObject();
        foreach (var change in changes.ToElement().EnumerateObject())
        {
            merged[change.Name] = JsonSerializer.SerializeToNode(change.Value);
        }

        return JsonData.Write(merged, static (json, node) => node.WriteTo(json));
    }

    private ChartAction? Action(Node node)
    {
        if (node.IsObject && node["type"] is null)
        {
            return ReadAction(node.Members.Keys.FirstOrDefault() == "assign" ? "assign" : node.Members.Values.FirstOrDefault()?.Text ?? "", node)(default);
        }

        if (Reference(node, "an action") is not var (name, parameters))
        {
            return null;
        }

        if (name.StartsWith("xstate.", StringComparison.Ordinal))
        {
            _chart.Error(node.Line, $"the built-in action {Text.Quote(name)} is not supported in this form. Write it with \"assign\", \"raise\", \"cancel\" or \"emit\".");
        }

        _chart.CheckName("an action's name", name, node.Line);
        return _bindings.Actions.GetValueOrDefault(name) ?? _actions.GetValueOrDefault(name)?.Invoke(parameters) ?? ChartAction.Emit(name, _ => parameters);
    }

    /// <summary>Reads <c>"name"</c> or <c>{ "type": "name", "params": ... }</c>.</summary>
    private (string Name, JsonData Parameters)? Reference(Node node, string what)
    {
        if (node["type"]?.Text.StartsWith("xstate.", StringComparison.Ordinal) != true)
        {
            _chart.AllowOnly(node, what, "type", "params");
        }

        return _chart.AsString(node.IsObject ? node["type"] ?? node : node, $"the name of {what}") is { } name ? (name, _chart.AsData(node["params"], "\"params\"")) : null;
    }

    private T? Unbound<T>(string kind, string name, int line, IEnumerable<string> known)
    {
        if (_unbound.Add($"{kind} {name}"))
        {
            var message = $"the {kind} {Text.Quote(name)} is not defined. Define it under \"setup\": {{ \"{kind}s\": ... }}, or bind it from C#.{_chart.Suggest(name, known)}";
            _chart.Report(ProblemLevel.Error, line, message, isUnbound: true);
        }

        return default;
    }

    private TimeSpan? Fixed(string text, int line)
    {
        var negative = text.StartsWith('-');
        var digits = negative ? text[1..] : text;
        if (!Durations.TryParse(digits, out var delay) && !(double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out var ms) && double.IsFinite(ms)
            && Durations.TryParse(string.Create(CultureInfo.InvariantCulture, $"{Math.Min(ms, 1e15):F4}ms"), out delay)))
        {
            return null;
        }

        if (negative || delay > DeadlineRules.MaxDelay)
        {
            _chart.Error(line, $"a delay is from 0 to 100 years, and {Text.Quote(text)} is not.");
        }

        return delay;
    }

    private Func<Macrostep, TimeSpan> ReadDelay(string name, Node node)
    {
        if (node.Text.Length > 0 && Fixed(node.Text, node.Line) is { } delay)
        {
            return _ => delay;
        }

        return Compile(node, $"the delay {Text.Quote(name)}").Delay;
    }

    /// <summary>Reads an action's definition: one object or a list of them, whose verbs are done in the order written.</summary>
    private Func<JsonData, ChartAction> ReadAction(string name, Node definition)
    {
        var what = $"the action {Text.Quote(name)}";
        List<Action<Macrostep, JsonData>> parts = [];
        foreach (var node in definition.OneOrMany)
        {
            _chart.AllowOnly(node, what, [.. Verbs, "data", "delay", "id"]);
            if (!node.Members.Keys.Any(Verbs.Contains))
            {
                _chart.Error(node.Line, $"{what} must be an object with one of {string.Join(", ", Verbs.Select(Text.Quote))}.");
            }
            else if (((node["raise"] is null ? node["delay"] ?? node["id"] : null) ?? ((node["raise"] ?? node["emit"]) is null ? node["data"] : null)) is { } stray)
            {
                _chart.Error(stray.Line, $"in {what}, \"data\" goes with \"emit\" or \"raise\", and \"delay\" and \"id\" with \"raise\".");
            }

            parts.AddRange(node.Members.Where(member => Verbs.Contains(member.Key)).Select(member => ReadVerb(member.Key, member.Value, node, what)));
        }

        return parameters => new(name, step => parts.ForEach(part => part(step, parameters)));
    }

    private Action<Macrostep, JsonData> ReadVerb(string verb, Node value, Node action, string what)
    {
        if (verb == "assign")
        {
            _chart.AsObject(value, $"the \"assign\" of {what}");
            var changes = ReadData(value, what);
            return (step, parameters) => step.Context = Merged((JsonData)step.Context!, changes!(step, parameters));
        }

        var text = _chart.AsString(value, $"the \"{verb}\" of {what}") ?? verb;
        _chart.CheckName($"the \"{verb}\" of an action", text, value.Line);
        var data = ReadData(action["data"], what) ?? ((_, parameters) => parameters);
        var delay = action["delay"] is { } node && verb == "raise" ? Delay(_chart.AsString(node, "\"delay\"") ?? "0", node.Line).Delay : null;
        var id = _chart.AsString(action["id"], "\"id\"") ?? text;
        return verb switch
        {
            "emit" => (step, parameters) => step.Commands.Add(new(text, data(step, parameters))),
            "raise" when delay is null => (step, parameters) => step.Raise(new(text, data(step, parameters))),
            "raise" => (step, parameters) => step.Schedule(new(id, delay(step), new(text, data(step, parameters))) { AcrossStates = true }),
            "cancel" => (step, _) => step.Deadlines.Add(new(text, null, default)),
            _ => (step, _) => step.Reject(text),
        };
    }

    /// <summary>Reads data in which every string is an expression and all else stands for itself.</summary>
    private Func<Macrostep, JsonData, JsonData>? ReadData(Node? node, string what)
    {
        return node is null ? null : Expression.Compile(Source(node), node.Line, what, _chart).Data;

        // Each string is first compiled alone, so that a mistake has its own line and cannot reach into its neighbours.
        string Source(Node part) => part.Kind switch
        {
            JsonValueKind.String => Compile(part, what).IsValid ? $"(({part.Text}\n) ?? null)" : "null",
            JsonValueKind.Object => $"({{{string.Join(",", part.Members.Select(member => $"[{JsonSerializer.Serialize(member.Key)}]:{Source(member.Value)}"))}}})",
            JsonValueKind.Array => $"[{string.Join(",", part.Items.Select(Source))}]",
            _ => part.Description,
        };
    }

    private Expression Compile(Node node, string what) =>
        Expression.Compile(node.Kind is JsonValueKind.True or JsonValueKind.False ? node.Description : _chart.AsString(node, what) ?? "null", node.Line, what, _chart);
}
