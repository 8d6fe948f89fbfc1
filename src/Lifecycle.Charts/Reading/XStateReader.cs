using System.Globalization;
using System.Text.Json;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>
/// Reads an XState machine config, in v5's or v4's spelling.
/// This file has its states, and XStateReader.Rules.cs their transitions.
/// </summary>
internal sealed partial class XStateReader
{
    // Keys that only describe, and so can be passed over without changing what the chart does.
    private static readonly string[] Notes = ["description", "meta", "tags"];

    internal static readonly string[] StateKeys =
    [
        "id", "key", "type", "initial", "states", "on", "after", "always", "entry", "exit", "onEntry", "onExit",
        "onDone", "invoke", "defer", "history", "target", "output", "data", .. Notes,
    ];

    internal static readonly string[] RootKeys =
    [
        .. StateKeys, "context", "setup", "migrate", "version", "$schema", "types", "schema", "schemas", "tsTypes",
        "predictableActionArguments", "preserveActionOrder",
    ];

    internal static readonly string[] RuleKeys =
        ["target", "guard", "cond", "in", "actions", "reenter", "internal", .. Notes];

    private static readonly string[] StateTypes = ["atomic", "compound", "parallel", "final", "history"];

    private readonly ChartDefinition _chart;
    private readonly XStateSetup _setup;
    private readonly XStateTargets _targets;
    private readonly XStateVersion _version;
    private readonly List<(StateNode State, Node Node, string Id)> _states = [];

    // Each state's place in the file, where history states may stand anywhere among their siblings.
    private readonly Dictionary<StateNode, int> _places = [];

    // What the ids of states begin with, unless they give their own.
    private readonly string _machineKey;

    private XStateReader(Node root, ChartDefinition chart, ChartBindings bindings, XStateVersion version)
    {
        _chart = chart;
        _version = version;
        _setup = chart.ReadDetail(() => new XStateSetup(root["setup"], chart, bindings));
        _targets = new(chart);
        _machineKey = (root["key"] ?? root["id"])?.Text ?? "(machine)";
    }

    /// <summary>
    /// Fills in the definition, and returns what the file says in a form that its layout does not change.
    /// </summary>
    public static string Read(Node root, ChartDefinition chart, ChartBindings bindings, Edition edition)
    {
        if (!root.IsObject)
        {
            throw chart.Fatal(
                root.Line,
                $"a chart is an object with \"initial\" and \"states\", not {root.Description}.");
        }

        var version = XStateVersion.Of(root);
        if (version.Is4)
        {
            // The first edition ran every file as XState 5 does.
            chart.Edition = Edition.Second;
            chart.IsXState4 = edition >= Edition.Second;
        }

        var key = chart.AsString(root["key"], "the chart's \"key\"");
        chart.Name = chart.AsString(root["id"], "the chart's \"id\"") ?? key ?? chart.Name;
        ReadContext(root["context"], chart);
        new XStateReader(root, chart, bindings, version).ReadStates(root);
        ReadMappings(root["migrate"], chart);

        // The mappings say how to get to this chart, and the schema how to edit it. Neither is part of what it is.
        root.Members.Remove("migrate");
        root.Members.Remove("$schema");
        return root.ToJson().ToString();
    }

    private static void ReadContext(Node? context, ChartDefinition chart)
    {
        var members = chart.ReadDetail(() => chart.AsObject(context, "\"context\""));
        if (members.Count > 0)
        {
            chart.Context = chart.AsData(context, "the context");
        }
    }

    private static void ReadMappings(Node? migrate, ChartDefinition chart)
    {
        foreach (var (old, target) in chart.AsObject(migrate, "\"migrate\""))
        {
            if (chart.AsString(target, $"the new state for {Text.Quote(old)}") is not { } name)
            {
                continue;
            }

            chart.Migrate[old] = name;
            if (chart.CheckMapping(old, name) is { } problem)
            {
                chart.Error(target.Line, problem);
            }
        }
    }

    /// <summary>JavaScript puts an object's whole-number keys first, and XState's document order follows it.</summary>
    private static long RankInJavaScript(string key)
    {
        var isNumber = uint.TryParse(key, NumberStyles.None, CultureInfo.InvariantCulture, out var number);
        return isNumber && $"{number}" == key ? number : long.MaxValue;
    }

    /// <summary>The targets of a transition, which is written as an object or as its targets alone.</summary>
    private static List<Node> TargetsOf(Node transition)
    {
        var targets = transition.IsObject ? transition["target"] : transition;
        return targets?.OneOrMany ?? [];
    }

    private void ReadStates(Node root)
    {
        var isParallel = KindOf(root) == StateKind.Parallel;
        _chart.Root.Kind = isParallel ? StateKind.Parallel : StateKind.Plain;

        // All states first, since a target may be further down the file.
        Declare(_chart.Root, root);
        foreach (var (state, node, id) in _states)
        {
            Define(state, node, id);
        }

        _setup.Raises.Check();
        _version.Check(_chart, _setup.LineOfTellingAssign);
    }

    private StateKind KindOf(Node node)
    {
        var history = node["history"];
        if (history is { Kind: not (JsonValueKind.True or JsonValueKind.False), Text: not ("deep" or "shallow") })
        {
            _chart.Error(history.Line, $"\"history\" is \"shallow\" or \"deep\", not {history.Description}.");
        }

        var type = _chart.AsString(node["type"], "\"type\"");
        if (type is not null && !StateTypes.Contains(type))
        {
            _chart.Error(
                node["type"]!.Line,
                $"there is no type of state {Text.Quote(type)}.{Text.Suggest(type, StateTypes)}");
        }

        var impliesHistory = type is null && history is { Kind: not JsonValueKind.False };
        if (type == "history" || impliesHistory)
        {
            return history?.Text == "deep" ? StateKind.DeepHistory : StateKind.ShallowHistory;
        }

        return type switch
        {
            "parallel" => StateKind.Parallel,
            "final" => StateKind.Final,
            _ => StateKind.Plain,
        };
    }

    private void Declare(StateNode state, Node node)
    {
        _chart.AllowOnly(node, state.Title, state.Parent is null ? RootKeys : StateKeys);
        CheckKey(state, node["key"]);
        var id = IdOf(state, node);
        _targets.Register(id, state, node["id"]);
        state.DoneEvent = $"xstate.done.state.{id}";
        _places[state] = _states.Count;
        _states.Add((state, node, id));

        var children = _chart.AsObject(node["states"], $"the \"states\" of {state.Title}");
        foreach (var (key, child) in children.OrderBy(child => RankInJavaScript(child.Key)))
        {
            _chart.AsObject(child, $"state {Text.Quote(key)}");
            var childState = _chart.AddState(state, key, KindOf(child), child.Line);
            Declare(childState, child);
        }
    }

    private void CheckKey(StateNode state, Node? key)
    {
        if (key is not null && !state.IsRoot && key.Text != state.Key)
        {
            _chart.Report(
                ProblemLevel.Error,
                key.Line,
                $"{state.Title} has the \"key\" {key.Description}, which is not its name. Remove it, or use \"id\".",
                isDetail: true);
        }
    }

    private string IdOf(StateNode state, Node node)
    {
        if (state.Parent is null)
        {
            return node["id"]?.Text ?? _machineKey;
        }

        return _chart.AsString(node["id"], "\"id\"") ?? $"{_machineKey}.{state.Name}";
    }

    private void Define(StateNode state, Node node, string id)
    {
        ReadInitial(state, node);
        state.Entry.AddRange(_setup.Actions(node["onEntry"]));
        state.Entry.AddRange(_setup.Actions(node["entry"]));
        state.Exit.AddRange(_setup.Actions(node["onExit"]));
        state.Exit.AddRange(_setup.Actions(node["exit"]));
        ReadDefers(state, node["defer"]);
        if ((node["output"] ?? node["data"]) is { } output)
        {
            ReadOutput(state, output);
        }

        ReadTransitions(state, node, id);
    }

    private void ReadDefers(StateNode state, Node? defers)
    {
        foreach (var deferred in defers?.OneOrMany ?? [])
        {
            var type = _chart.AsString(deferred, "a deferred event") ?? "";
            state.Defers.Add(EventPattern.Parse(type));
        }
    }

    private void ReadOutput(StateNode state, Node output)
    {
        var data = _chart.AsData(output, "the output");
        state.Output = _ => data;

        var isNestedFinal = state is { Kind: StateKind.Final, Parent.Parent: not null };
        if (!isNestedFinal)
        {
            _chart.Report(
                ProblemLevel.Note,
                output.Line,
                $"the output of {state.Title} goes nowhere. Only a nested final state's reaches an \"onDone\".");
        }
    }

    private void ReadInitial(StateNode state, Node node)
    {
        if (!state.IsHistory && node["target"] is { } stray)
        {
            _chart.Error(
                stray.Line,
                $"{state.Title} has a \"target\", which only a history state can have. Put it in a rule under \"on\".");
        }

        var initial = node[state.IsHistory ? "target" : "initial"];
        if (initial is null)
        {
            if (state.IsCompound)
            {
                var first = Text.Quote(state.Children[0].Key);
                _chart.Error(state.Line, $"{state.Title} has states but no \"initial\". Add \"initial\": {first}.");
            }

            return;
        }

        if (state.IsParallel)
        {
            _chart.Report(
                ProblemLevel.Note,
                initial.Line,
                $"{state.Title} is parallel, so all its regions start and its \"initial\" has no effect.");
            return;
        }

        state.Initial = ReadStart(state, initial);
    }

    /// <summary>A parent's way to its initial child, or a history state's way when nothing is remembered.</summary>
    private Transition ReadStart(StateNode state, Node initial)
    {
        var start = new Transition(state, initial.Line);
        _chart.AllowOnly(initial, "\"initial\"", ["target", "actions", .. Notes]);
        start.Actions.AddRange(_setup.Actions(initial["actions"]));

        var parent = state.IsHistory ? state.Parent! : state;
        foreach (var target in TargetsOf(initial))
        {
            _targets.AddChild(start, parent, target);
        }

        if (start.Targets.Count == 0 && !start.IsBroken)
        {
            start.IsBroken = true;
            _chart.Error(initial.Line, $"{state.Title} names no state to start in.");
        }

        return start;
    }
}
