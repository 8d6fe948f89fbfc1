using System.Globalization;
using System.Text.Json;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>Reads the states and transitions of an XState machine config, in v5's or v4's spelling.</summary>
internal sealed class XStateReader
{
    // Keys that only describe, and so can be passed over without changing what the chart does.
    private static readonly string[] Notes = ["description", "meta", "tags"];

    internal static readonly string[] StateKeys =
        ["id", "type", "initial", "states", "on", "after", "always", "entry", "exit", "onEntry", "onExit", "onDone", "invoke", "defer", "history", "target", "output", "data", .. Notes];

    internal static readonly string[] RootKeys =
        [.. StateKeys, "context", "setup", "migrate", "version", "$schema", "types", "schema", "schemas", "tsTypes", "predictableActionArguments", "preserveActionOrder"];

    internal static readonly string[] RuleKeys = ["target", "guard", "cond", "in", "actions", "reenter", "internal", .. Notes];

    private readonly ChartDefinition _chart;
    private readonly XStateSetup _setup;
    private readonly XStateTargets _targets;
    private readonly List<(StateNode State, Node Node, string Id)> _states = [];
    private readonly string _machineId;

    private XStateReader(Node root, ChartDefinition chart, ChartBindings bindings)
    {
        (_chart, _setup, _targets) = (chart, new(root["setup"], chart, bindings), new(chart));
        _machineId = root["id"]?.Text ?? "(machine)";
    }

    /// <summary>Fills in the definition, and returns what the file says in a form that its layout does not change.</summary>
    public static string Read(Node root, ChartDefinition chart, ChartBindings bindings)
    {
        if (!root.IsObject)
        {
            throw chart.Fatal(root.Line, $"a chart is an object with \"initial\" and \"states\", not {root.Description}.");
        }

        chart.Name = chart.AsString(root["id"], "the chart's \"id\"") ?? chart.Name;
        chart.Context = chart.AsObject(root["context"], "\"context\"").Count > 0 ? chart.AsData(root["context"], "the context") : default;
        var reader = new XStateReader(root, chart, bindings);
        chart.Root.Kind = reader.KindOf(root) is StateKind.Parallel ? StateKind.Parallel : StateKind.Plain;

        // All states first, since a target may be further down the file.
        reader.Declare(chart.Root, root);
        reader._states.ForEach(state => reader.Define(state.State, state.Node, state.Id));
        foreach (var (old, target) in chart.AsObject(root["migrate"], "\"migrate\""))
        {
            if (chart.AsString(target, $"the new state for {Text.Quote(old)}") is { } name && chart.CheckMapping(old, chart.Migrate[old] = name) is { } problem)
            {
                chart.Error(target.Line, problem);
            }
        }

        // The mappings say how to get to this chart, and the schema how to edit it. Neither is part of what it is.
        root.Members.Remove("migrate");
        root.Members.Remove("$schema");
        return root.ToJson().ToString();
    }

    private StateKind KindOf(Node node)
    {
        var deep = node["history"]?.Text == "deep";
        if (node["history"] is { Kind: not (JsonValueKind.True or JsonValueKind.False), Text: not ("deep" or "shallow") } history)
        {
            _chart.Error(history.Line, $"\"history\" is \"shallow\" or \"deep\", not {history.Description}.");
        }

        switch (_chart.AsString(node["type"], "\"type\""))
        {
            case "history":
            case null when node["history"] is { Kind: not JsonValueKind.False }:
                return deep ? StateKind.DeepHistory : StateKind.ShallowHistory;
            case "parallel":
                return StateKind.Parallel;
            case "final":
                return StateKind.Final;
            case not (null or "atomic" or "compound") and var type:
                _chart.Error(node["type"]!.Line, $"there is no type of state {Text.Quote(type)}.{Text.Suggest(type, ["atomic", "compound", "parallel", "final", "history"])}");
                break;
        }

        return StateKind.Plain;
    }

    private void Declare(StateNode state, Node node)
    {
        _chart.AllowOnly(node, state.Title, state.Parent is null ? RootKeys : StateKeys);
        var id = state.Parent is null ? _machineId : _chart.AsString(node["id"], "\"id\"") ?? $"{_machineId}.{state.Name}";
        _targets.Register(id, state, node["id"]);
        state.DoneEvent = $"xstate.done.state.{id}";
        _states.Add((state, node, id));

        // JavaScript puts an object's whole-number keys first, and XState's document order follows it.
        var children = _chart.AsObject(node["states"], $"the \"states\" of {state.Title}")
            .OrderBy(child => uint.TryParse(child.Key, NumberStyles.None, CultureInfo.InvariantCulture, out var n) && $"{n}" == child.Key ? n : long.MaxValue);
        foreach (var (key, child) in children)
        {
            _chart.AsObject(child, $"state {Text.Quote(key)}");
            Declare(_chart.AddState(state, key, KindOf(child), child.Line), child);
        }
    }

    private void Define(StateNode state, Node node, string id)
    {
        ReadInitial(state, node);
        state.Entry.AddRange(_setup.Actions(node["onEntry"]).Concat(_setup.Actions(node["entry"])));
        state.Exit.AddRange(_setup.Actions(node["onExit"]).Concat(_setup.Actions(node["exit"])));
        state.Defers.AddRange((node["defer"]?.OneOrMany ?? []).Select(e => EventPattern.Parse(_chart.AsString(e, "a deferred event") ?? "")));
        if ((node["output"] ?? node["data"]) is { } output)
        {
            var data = _chart.AsData(output, "the output");
            state.Output = _ => data;
            if (state is not { Kind: StateKind.Final, Parent.Parent: not null })
            {
                _chart.Report(ProblemLevel.Note, output.Line, $"the output of {state.Title} goes nowhere. Only a nested final state's reaches an \"onDone\".");
            }
        }

        ReadOn(state, node["on"]);
        ReadRules(state, node["always"], [], trigger: "");
        ReadRules(state, node["onDone"], [EventPattern.Exactly(state.DoneEvent)], "done");
        foreach (var (key, rules) in _chart.AsObject(node["after"], $"the \"after\" of {state.Title}"))
        {
            var type = $"xstate.after.{key}.{id}";
            var (label, delay) = _setup.Delay(key, rules.Line);
            state.AddTimer(key, type, delay);
            ReadRules(state, rules, [EventPattern.Exactly(type)], $"after {label}");
        }

        foreach (var (index, invoke) in (node["invoke"]?.OneOrMany ?? []).Index())
        {
            ReadInvoke(state, invoke, $"{index}.{id}");
        }
    }

    private void ReadInitial(StateNode state, Node node)
    {
        var initial = node[state.IsHistory ? "target" : "initial"];
        if (!state.IsHistory && node["target"] is { } stray)
        {
            _chart.Error(stray.Line, $"{state.Title} has a \"target\", which only a history state can have. Put it in a rule under \"on\".");
        }

        if (initial is null)
        {
            if (state.IsCompound)
            {
                _chart.Error(state.Line, $"{state.Title} has states but no \"initial\". Add \"initial\": {Text.Quote(state.Children[0].Key)}.");
            }

            return;
        }

        if (state.IsParallel)
        {
            _chart.Report(ProblemLevel.Note, initial.Line, $"{state.Title} is parallel, so all its regions start and its \"initial\" has no effect.");
            return;
        }

        var way = state.Initial = new(state, initial.Line);
        _chart.AllowOnly(initial, "\"initial\"", ["target", "actions", .. Notes]);
        way.Actions.AddRange(_setup.Actions(initial["actions"]));
        foreach (var target in (initial.IsObject ? initial["target"] : initial)?.OneOrMany ?? [])
        {
            _targets.AddChild(way, state.IsHistory ? state.Parent! : state, target);
        }

        if (way.Targets.Count == 0 && !way.IsBroken)
        {
            way.IsBroken = true;
            _chart.Error(initial.Line, $"{state.Title} names no state to start in.");
        }
    }

    private void ReadOn(StateNode state, Node? on)
    {
        // v4 also takes a list of rules, each naming its event.
        var rules = on is { Kind: JsonValueKind.Array }
            ? on.Items.Select(rule => KeyValuePair.Create(
                _chart.AsString(rule["event"], "\"event\"") ?? "", rule with { Members = new(rule.Members.Where(member => member.Key != "event")) }))
            : _chart.AsObject(on, $"the \"on\" of {state.Title}");
        foreach (var (key, rule) in rules)
        {
            if (key.Length == 0)
            {
                ReadRules(state, rule, [], trigger: "");
                continue;
            }

            _chart.CheckName("an event's type", key, rule.Line);
            var pattern = EventPattern.Parse(key);
            if (pattern.Stem.Contains('*', StringComparison.Ordinal))
            {
                _chart.Report(ProblemLevel.Warning, rule.Line, $"{Text.Quote(key)} matches only that very text. A wildcard is \"*\" or ends in \".*\".");
            }

            ReadRules(state, rule, [Modern(pattern)], trigger: null);
        }
    }

    /// <summary>v4's names for the events of this chart's own states and activities, as v5 has them.</summary>
    private EventPattern Modern(EventPattern pattern)
    {
        foreach (var (old, modern) in (ReadOnlySpan<(string, string)>)[("done.invoke.", "xstate.done.actor."), ("error.platform.", "xstate.error.actor."), ("done.state.", "xstate.done.state.")])
        {
            if (!pattern.IsPrefix && pattern.Stem.StartsWith(old, StringComparison.Ordinal) && pattern.Stem[old.Length..] is var id
                && _states.Exists(s => s.Id == id || (s.Node["invoke"]?.OneOrMany ?? []).Exists(invoke => invoke["id"]?.Text == id)))
            {
                return pattern with { Stem = modern + id };
            }
        }

        return pattern;
    }

    private void ReadRules(StateNode state, Node? rules, EventPattern[] events, string? trigger)
    {
        // A rule of null takes the event and does nothing, which keeps it from the state's ancestors.
        foreach (var rule in rules is { Kind: JsonValueKind.Null } ? [rules] : rules?.OneOrMany ?? [])
        {
            var transition = new Transition(state, rule.Line) { Events = events, Trigger = trigger };
            state.Transitions.Add(transition);
            _chart.AllowOnly(rule, $"a rule of {state.Title}", RuleKeys);
            foreach (var target in (rule.IsObject ? rule["target"] : rule)?.OneOrMany ?? [])
            {
                _targets.Add(transition, target);
            }

            transition.Reenters = _chart.AsBool(rule["reenter"], "\"reenter\"") ?? !_chart.AsBool(rule["internal"], "\"internal\"") ?? false;
            foreach (var guard in new[] { _setup.Guard(rule["guard"]), _setup.Guard(rule["cond"]), _targets.InGuard(state, rule["in"]) }.OfType<Guard>())
            {
                transition.Guard = transition.Guard?.And(guard) ?? guard;
            }

            transition.Actions.AddRange(_setup.Actions(rule["actions"]));
        }
    }

    private void ReadInvoke(StateNode state, Node invoke, string defaultId)
    {
        _chart.AllowOnly(invoke, $"the \"invoke\" of {state.Title}", ["src", "id", "input", "data", "onDone", "onError", .. Notes]);
        if (_chart.AsString(invoke["src"] is { IsObject: true } src ? src["type"] : invoke["src"], "\"src\"") is not { } work)
        {
            _chart.Error(invoke.Line, $"the \"invoke\" of {state.Title} needs a \"src\": the name of the work that a connector does.");
            return;
        }

        _chart.CheckName("an activity's name", $"{work}.cancel", invoke.Line);
        var id = _chart.AsString(invoke["id"], "\"id\"") ?? defaultId;
        var activity = new Activity(id, work, $"xstate.done.actor.{id}", $"xstate.error.actor.{id}");
        var input = _chart.AsData(invoke["input"] ?? invoke["data"], "the input");
        activity.AddTo(_chart, state, _setup.ActorInput(work) ?? (_ => input));
        ReadRules(state, invoke["onDone"], [EventPattern.Exactly(activity.DoneEvent)], $"{work} done");
        ReadRules(state, invoke["onError"], [EventPattern.Exactly(activity.ErrorEvent)], $"{work} failed");
    }
}
