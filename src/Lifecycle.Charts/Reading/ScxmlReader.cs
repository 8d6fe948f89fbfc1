using System.Xml.Linq;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;
using static Lifecycle.Charts.Reading.ScxmlDocument;

namespace Lifecycle.Charts.Reading;

/// <summary>Reads the states and transitions of an SCXML document.</summary>
internal sealed class ScxmlReader
{
    private readonly ScxmlDocument _document;
    private readonly ChartDefinition _chart;
    private readonly ScxmlValues _values;
    private readonly ScxmlActions _actions;
    private readonly List<(StateNode State, XElement Element)> _states = [];

    private ScxmlReader(ScxmlDocument document, ChartDefinition chart)
    {
        _document = document;
        _chart = chart;
        _values = new(document, chart);
        _actions = new(document, chart, _values);
    }

    /// <summary>
    /// Fills in the definition, and returns what the file says in a form that its layout does not change.
    /// </summary>
    public static string Read(string text, ChartDefinition chart)
    {
        var document = new ScxmlDocument(text, chart);
        new ScxmlReader(document, chart).ReadChart(document.Root);
        return Meaning(document.Root);
    }

    private static string[] AllowedAttributes(XElement state) => state.Name.LocalName switch
    {
        "scxml" => ["initial", "name", "version", "datamodel", "binding"],
        "state" => ["id", "initial"],
        "parallel" or "final" => ["id"],
        _ => ["id", "type"],
    };

    private static string[] AllowedChildren(XElement state) => state.Name.LocalName switch
    {
        "scxml" => ["state", "parallel", "final", "datamodel", "initial", "transition"],
        "state" =>
            ["state", "parallel", "final", "history", "initial", "transition", "onentry", "onexit", "datamodel"],
        "parallel" => ["state", "parallel", "history", "transition", "onentry", "onexit", "datamodel"],
        "final" => ["onentry", "onexit", "donedata"],
        _ => ["transition"],
    };

    private static bool CanStart(StateNode state, Transition start)
    {
        var hasSomewhereToGo = state.IsHistory || !state.IsLeaf;

        // A broken transition's targets have been reported already.
        var namesTargets = start.Targets.Count > 0 || start.IsBroken;
        return hasSomewhereToGo && namesTargets && start.Guard is null && start.IsEventless;
    }

    private void ReadChart(XElement root)
    {
        _chart.Name = root.Attribute("name")?.Value ?? _chart.Name;
        _chart.ReadDetail(() => _document.OneOf(root, "datamodel", "ecmascript", "null"));
        _chart.ReadDetail(() => _document.OneOf(root, "binding", "early"));

        // All states and variables first, since what refers to them may come before them.
        Declare(_chart.Root, root);
        var models = _states.SelectMany(state => Children(state.Element, "datamodel"));
        _chart.Root.Entry.AddRange(_chart.ReadDetail(() => _actions.DeclareData(models)));
        foreach (var (state, element) in _states)
        {
            Define(state, element);
        }
    }

    private void Declare(StateNode state, XElement element)
    {
        var allowedChildren = AllowedChildren(element);
        _document.AllowOnly(element, AllowedAttributes(element), allowedChildren);
        _states.Add((state, element));
        foreach (var child in Children(element).Where(child => allowedChildren.Contains(child.Name.LocalName)))
        {
            if (KindOf(child) is not { } kind)
            {
                continue;
            }

            var id = child.Attribute("id")?.Value ?? $"${child.Name.LocalName}{_chart.States.Count}";
            var childState = _chart.AddState(state, id, kind, LineOf(child));
            Declare(childState, child);
        }
    }

    /// <summary>Null for an element that is not a state.</summary>
    private StateKind? KindOf(XElement element) => element.Name.LocalName switch
    {
        "state" => StateKind.Plain,
        "parallel" => StateKind.Parallel,
        "final" => StateKind.Final,
        "history" => KindOfHistory(element),
        _ => null,
    };

    private StateKind KindOfHistory(XElement history)
    {
        var type = _document.OneOf(history, "type", "shallow", "deep");
        return type == "deep" ? StateKind.DeepHistory : StateKind.ShallowHistory;
    }

    private void Define(StateNode state, XElement element)
    {
        foreach (var block in Children(element, "onentry"))
        {
            state.Entry.Add(_actions.Block(block));
        }

        foreach (var block in Children(element, "onexit"))
        {
            state.Exit.Add(_actions.Block(block));
        }

        if (Children(element, "donedata").FirstOrDefault() is { } doneData)
        {
            state.Output = _chart.ReadDetail(() => _actions.DoneData(doneData));
        }

        // A history state's transition is its way to start.
        if (!state.IsHistory)
        {
            state.Transitions.AddRange(ReadTransitions(state, element));
        }

        DefineInitial(state, element);
    }

    private void DefineInitial(StateNode state, XElement element)
    {
        var starts = ReadStarts(state, element);
        if (starts.Count == 0)
        {
            return;
        }

        if (starts.Count > 1 || !CanStart(state, starts[0]))
        {
            _chart.Error(
                starts[^1].Line,
                $"{state.Title} can have one way to start, to states inside it, with no event or cond.");
            return;
        }

        state.Initial = starts[0];
    }

    /// <summary>Every way to start that is written for a state, as an element or as an attribute.</summary>
    private List<Transition> ReadStarts(StateNode state, XElement element)
    {
        if (state.IsHistory)
        {
            return ReadTransitions(state, element);
        }

        List<Transition> starts = [];
        foreach (var initial in Children(element, "initial"))
        {
            _document.AllowOnly(initial, ["id"], ["transition"]);
            starts.AddRange(ReadTransitions(state, initial));
        }

        if (element.Attribute("initial") is { } targets && element.Name.LocalName is "scxml" or "state")
        {
            var start = new Transition(state, LineOf(targets));
            AddTargets(start, targets);
            starts.Add(start);
        }

        return starts;
    }

    private List<Transition> ReadTransitions(StateNode source, XElement parent) =>
        [.. Children(parent, "transition").Select(element => ReadTransition(source, element))];

    private Transition ReadTransition(StateNode source, XElement element)
    {
        var transition = new Transition(source, LineOf(element))
        {
            Events = Array.ConvertAll(Words(element.Attribute("event")), EventPattern.ParsePrefix),
            Guard = _chart.ReadDetail(() => _values.Condition(element.Attribute("cond"))),
            Reenters = _document.OneOf(element, "type", "external", "internal") != "internal",
            Actions = { _actions.Block(element, "event", "cond", "target", "type") },
        };
        if (element.Attribute("target") is { } targets)
        {
            AddTargets(transition, targets);
        }

        return transition;
    }

    private void AddTargets(Transition transition, XAttribute targets)
    {
        foreach (var id in Words(targets))
        {
            if (_chart.Find(id) is { } target)
            {
                transition.Targets.Add(target);
                continue;
            }

            transition.IsBroken = true;
            _chart.Error(
                LineOf(targets),
                $"{transition.Source.Title} targets {Text.Quote(id)}, but no state has that id."
                + _chart.Suggest(id, _chart.StateNames));
        }
    }
}
