using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

/// <summary>
/// A <see cref="RandomChart"/> with a context, guards, eventless rules, raises and cancels added, in the keys of
/// XState 5 or of XState 4.
/// </summary>
internal sealed class RichRandomChart
{
    private const string Setup = """
        { "guards": { "even": "context.n % 2 == 0", "third": "context.n % 3 == 0", "flag": "context.flag",
                      "big": "(event.data.x ?? 0) > 1", "atLeast": "context.n % 5 >= params.least" },
          "delays": { "grow": "50 + 25 * (context.n % 4)" },
          "actions": { "count": { "assign": { "n": "context.n + 1" } },
                       "lift": { "assign": { "flag": "context.n % 2 == 1", "n": "context.n + 2" } },
                       "lower": [{ "assign": { "flag": false } }, { "emit": "lowered", "data": "context.n" }],
                       "tell": { "emit": "told", "data": { "n": "context.n", "flag": "context.flag" } } } }
        """;

    private static readonly string[] Events = ["a", "b", "c", "d.x", "d.y"];
    private static readonly string[] Ids = ["i", "j"];

    private readonly Random _random;
    private readonly int _version;
    private readonly List<(JsonObject Node, string Path)> _states = [];
    private int _eventlessRules;

    /// <param name="seed">Gives the chart and the steps.</param>
    /// <param name="version">Of XState: 4 or 5.</param>
    public RichRandomChart(int seed, int version)
    {
        _random = new(~seed);
        _version = version;
        var plain = new RandomChart(seed);
        Json = plain.Json;
        Collect(Json, "");
        foreach (var (node, path) in _states)
        {
            Enrich(node, path);
        }

        Json["context"] = new JsonObject { ["n"] = 0, ["flag"] = false };
        Json["setup"] = JsonNode.Parse(Setup);
        Steps = [.. plain.Steps.Select(WithData)];
        if (version == 4)
        {
            Json["predictableActionArguments"] = true;
        }
    }

    public JsonObject Json { get; }

    public RandomStep[] Steps { get; }

    public bool IsParallel(string path) => $"{_states.Find(state => state.Path == path).Node["type"]}" == "parallel";

    private static string ParentOf(string path) => path[..Math.Max(0, path.LastIndexOf('.'))];

    /// <summary>What a rule may raise at once, so that few charts loop.</summary>
    private static string[] EventsAfter(string type) => [.. Events.SkipWhile(other => other != type).Skip(1)];

    private bool OneIn(int count) => _random.Next(count) == 0;

    private T Pick<T>(IReadOnlyList<T> items) => items[_random.Next(items.Count)];

    private RandomStep WithData(object step) =>
        step is int milliseconds ? new(null, null, milliseconds) : new((string)step, _random.Next(4), 0);

    private void Collect(JsonObject node, string path)
    {
        _states.Add((node, path));
        foreach (var (key, child) in node["states"]?.AsObject() ?? [])
        {
            Collect(child.AsObject(), $"{path}.{key}".TrimStart('.'));
        }
    }

    private void Enrich(JsonObject node, string path)
    {
        if ($"{node["type"]}" == "history")
        {
            // XState 4 forgets a default after its first transition, which check notes.
            if (_version == 4)
            {
                node.Remove("target");
            }

            return;
        }

        // An event that a state raises at once often leads back into it, and so into a loop.
        var raisable = OneIn(4) ? Events : [];
        node["entry"] = WithMoreActions(node["entry"], oneIn: 5, raisable);
        node["exit"] = WithMoreActions(node["exit"], oneIn: 8, raisable);
        if ($"{node["type"]}" == "final")
        {
            return;
        }

        EnrichKeyedRules(node, "on", path);
        EnrichKeyedRules(node, "after", path);
        if (node["onDone"] is { } onDone)
        {
            node["onDone"] = Rules(onDone, path, Events);
        }

        if (OneIn(9))
        {
            node["always"] = EventlessRule(path);
        }

        if (_version == 4 && OneIn(5))
        {
            node["on"] = AsList(node["on"].AsObject());
        }

        if (_version == 5 && node["initial"] is { } initial && KeepsInitialActions(path) && OneIn(3))
        {
            node["initial"] = new JsonObject { ["target"] = $"{initial}", ["actions"] = $"!initial:{path}" };
        }
    }

    /// <summary>XState may skip them in a region or under a history state, which check notes.</summary>
    private bool KeepsInitialActions(string path) => !IsParallel(ParentOf(path)) && !_states.Exists(above =>
        above.Node["states"]?["h"] is not null && Below(above.Path, path) is not null);

    private void EnrichKeyedRules(JsonObject node, string section, string path)
    {
        if (node[section] is not JsonObject written)
        {
            return;
        }

        JsonObject enriched = [];
        foreach (var (key, rule) in written)
        {
            enriched[KeyFor(section, key)] = Rules(rule, path, section == "on" ? EventsAfter(key) : Events);
        }

        node[section] = enriched;
    }

    private string KeyFor(string section, string key)
    {
        if (section == "after")
        {
            return OneIn(4) ? "grow" : key;
        }

        return _version == 4 && key == "d.*" ? "d.x" : key;
    }

    private static JsonArray AsList(JsonObject on)
    {
        JsonArray list = [];
        foreach (var (type, rules) in on)
        {
            foreach (var rule in rules.AsArray().Select(rule => rule.DeepClone()))
            {
                rule["event"] = type;
                list.Add(rule);
            }
        }

        return list;
    }

    /// <summary>A rule, and at times another that is tried before it.</summary>
    private JsonArray Rules(JsonNode plain, string source, string[] raisable)
    {
        var rule = plain.DeepClone().AsObject();
        JsonArray rules = [];
        if (OneIn(5))
        {
            var first = new JsonObject { ["actions"] = $"{rule["actions"]}?", ["target"] = TargetNear(source) };
            rules.Add(Finished(first, source, raisable, isGuarded: true));
        }

        rules.Add(Finished(rule, source, raisable, isGuarded: OneIn(4)));
        return rules;
    }

    /// <summary>It nearly always turns its own guard off, since a chart that loops shows little.</summary>
    private JsonObject EventlessRule(string source)
    {
        var (guard, action) = Pick([("flag", "lower"), ("third", "count"), ("flag", "lower")]);
        var rule = new JsonObject { ["actions"] = new JsonArray($"!always{_eventlessRules++}") };
        if (!OneIn(25))
        {
            rule["actions"].AsArray().Add(action);
        }

        if (!OneIn(4))
        {
            rule["target"] = TargetNear(source);
        }

        rule[_version == 4 ? "cond" : "guard"] = guard;
        return Respelt(rule, source);
    }

    private string TargetNear(string source)
    {
        var paths = _states.Skip(1).Select(state => state.Path);
        return $"#m.{Pick([.. paths.Where(path => path.StartsWith(ParentOf(source), StringComparison.Ordinal))])}";
    }

    private JsonObject Finished(JsonObject rule, string source, string[] raisable, bool isGuarded)
    {
        rule["actions"] = WithMoreActions(rule["actions"], oneIn: 2, raisable);
        if (isGuarded && _version == 4 && OneIn(4))
        {
            rule["in"] = $"#m.{Pick(_states.FindAll(state => state.Path != "" && !state.Path.EndsWith('h'))).Path}";
        }
        else if (isGuarded)
        {
            rule[_version == 4 ? "cond" : "guard"] = Guard();
        }

        return Respelt(rule, source);
    }

    private JsonNode Guard()
    {
        if (OneIn(5))
        {
            return new JsonObject { ["type"] = "atLeast", ["params"] = new JsonObject { ["least"] = _random.Next(5) } };
        }

        return Pick(["even", "third", "flag", "big"]);
    }

    /// <summary>How a target is written decides, in XState 4, whether its source is left.</summary>
    private JsonObject Respelt(JsonObject rule, string source)
    {
        if (rule["target"] is not { } id)
        {
            return rule;
        }

        var target = $"{id}"["#m.".Length..];
        if (Below(source, target) is { } child && !OneIn(3))
        {
            rule["target"] = source == "" && _version == 4 && OneIn(3) ? child : $".{child}";
        }
        else if (source != "" && Below(ParentOf(source), target) is { } sibling && OneIn(2))
        {
            rule["target"] = sibling;
        }

        if (_version == 4 && rule.Remove("reenter") && OneIn(4))
        {
            rule["internal"] = OneIn(2);
        }

        return rule;
    }

    private static string Below(string parent, string path)
    {
        var prefix = parent == "" ? "" : $"{parent}.";
        return path.StartsWith(prefix, StringComparison.Ordinal) ? path[prefix.Length..] : null;
    }

    private JsonArray WithMoreActions(JsonNode mark, int oneIn, string[] raisable)
    {
        JsonArray actions = [$"{mark}"];
        for (var left = 3; left > 0 && OneIn(oneIn); left--)
        {
            actions.Add(Action(raisable));
        }

        return actions;
    }

    private JsonNode Action(string[] raisable) => _random.Next(raisable is [] ? 2 : 0, 12) switch
    {
        0 => new JsonObject { ["raise"] = Pick(raisable), ["data"] = new JsonObject { ["x"] = "context.n % 4" } },
        1 => new JsonObject { ["raise"] = Pick(raisable) },
        2 => new JsonObject { ["raise"] = Pick(Events), ["delay"] = Delay() },
        3 or 4 => new JsonObject { ["raise"] = Pick(Events), ["delay"] = Delay(), ["id"] = Pick(Ids) },
        5 or 6 => new JsonObject { ["cancel"] = _version == 4 && OneIn(3) ? Pick(Events) : Pick(Ids) },
        _ => Pick(["count", "count", "lift", "lift", "tell"]),
    };

    private JsonNode Delay() => OneIn(4) ? "grow" : 50 * _random.Next(1, 8);
}

/// <summary>An event with the data <c>{ x }</c>, or else milliseconds to wait.</summary>
internal sealed record RandomStep(string Type, int? X, int Wait)
{
    public override string ToString() => Type is null ? $"+{Wait}ms" : $"{Type}({X})";
}
