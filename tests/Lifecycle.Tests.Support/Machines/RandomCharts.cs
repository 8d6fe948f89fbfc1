using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

/// <summary>
/// Makes a random XState chart from a seed, with nesting, parallel regions, history, final states, re-entry and delays.
/// Entering a state emits "+name", leaving it "-name", and each transition a "!number" of its own.
/// </summary>
internal sealed class RandomChart
{
    private static readonly string[] Events = ["a", "b", "c", "d.x", "d.y"];

    private readonly Random _random;
    private readonly bool _extended;
    private readonly List<(JsonObject Node, string Path, string Type)> _states = [];
    private int _rules;

    /// <param name="seed">Gives the chart and the steps.</param>
    /// <param name="extended">Whether to use what XState's JSON does not have: deferral, a context, guards and activities.</param>
    public RandomChart(int seed, bool extended = false)
    {
        (_random, _extended) = (new(seed), extended);
        Json = State("", _random.Next(5) == 0 ? "parallel" : "compound", 0);
        Json["id"] = "m";
        _states.ForEach(state => AddRules(state.Node, state.Path, state.Type));
        Steps = [.. Enumerable.Range(0, 25).Select(_ => _random.Next(4) == 0 ? (object)(50 * _random.Next(1, 8)) : Pick(Events))];
        if (extended)
        {
            Json["context"] = new JsonObject { ["n"] = 0 };
            Json["setup"] = JsonNode.Parse("""{ "guards": { "even": "context.n % 2 == 0" }, "actions": { "count": { "assign": { "n": "context.n + 1" } } } }""");
        }
    }

    public JsonObject Json { get; }

    /// <summary>Each an event's type, or milliseconds to wait.</summary>
    public object[] Steps { get; }

    public void RemoveActivities() => _states.ForEach(state => state.Node.Remove("invoke"));

    private T Pick<T>(IReadOnlyList<T> items) => items[_random.Next(items.Count)];

    private JsonObject State(string path, string type, int depth)
    {
        var node = new JsonObject { ["entry"] = $"+{path}", ["exit"] = $"-{path}" };
        _states.Add((node, path, type));
        if (type is "parallel" or "final")
        {
            node["type"] = type;
        }

        if (type is not ("parallel" or "compound"))
        {
            return node;
        }

        var children = (node["states"] = new JsonObject()).AsObject();
        string PathOf(string key) => path == "" ? key : $"{path}.{key}";
        for (var (i, count) = (0, _random.Next(2, 4)); i < count; i++)
        {
            var kind = depth >= 3 ? "atomic" : type == "parallel" ? Pick(["compound", "compound", "compound", "atomic", "parallel"]) : Pick(["atomic", "atomic", "atomic", "compound", "compound", "parallel"]);
            children[$"s{i}"] = State(PathOf($"s{i}"), type == "compound" && i > 0 && _random.Next(depth == 0 ? 12 : 4) == 0 ? "final" : kind, depth + 1);
        }

        if (type == "compound")
        {
            node["initial"] = children["s1"]["type"]?.ToString() != "final" && _random.Next(3) == 0 ? "s1" : "s0";
        }

        if (depth > 0 && _random.Next(3) == 0)
        {
            var history = new JsonObject { ["type"] = "history", ["history"] = Pick(["shallow", "deep"]) };
            children["h"] = history;
            _states.Add((history, PathOf("h"), "history"));
            if (_random.Next(3) == 0)
            {
                history["target"] = "s1";
            }
        }

        return node;
    }

    private void AddRules(JsonObject node, string path, string type)
    {
        if (type is "history" or "final")
        {
            return;
        }

        var on = (node["on"] = new JsonObject()).AsObject();
        for (var i = _random.Next(path == "" ? 2 : 4); i > 0; i--)
        {
            on[_random.Next(10) == 0 ? Pick(["*", "d.*"]) : Pick(Events)] = Rule(path, leaves: false);
        }

        if (_random.Next(4) == 0)
        {
            node["after"] = new JsonObject { [$"{100 * _random.Next(1, 4)}"] = Rule(path, leaves: false) };
        }

        if (type != "atomic" && path != "" && _random.Next(2) == 0)
        {
            node["onDone"] = Rule(path, leaves: true);
        }

        if (_extended && _random.Next(4) == 0)
        {
            node[Pick(["defer", "defer", "invoke"])] = Pick(Events);
            node["invoke"] = node["invoke"] is null ? null : new JsonObject { ["src"] = "work" };
        }
    }

    private JsonObject Rule(string source, bool leaves)
    {
        var rule = new JsonObject { ["actions"] = _extended && _random.Next(4) == 0 ? "count" : $"!{_rules++}" };
        var parent = source[..Math.Max(0, source.LastIndexOf('.'))];
        var targets = _states.Skip(1).Select(state => state.Path).Where(path => !leaves || !path.StartsWith(source, StringComparison.Ordinal)).ToList();
        var near = targets.FindAll(path => path.StartsWith(parent, StringComparison.Ordinal));
        if (_random.Next(8) > 0 && targets.Count > 0)
        {
            rule["target"] = $"#m.{Pick(near.Count > 0 && _random.Next(4) > 0 ? near : targets)}";
            rule["reenter"] = _random.Next(3) == 0;
        }

        if (_extended && _random.Next(6) == 0)
        {
            rule["guard"] = "even";
        }

        return rule;
    }
}
