using System.Xml.Linq;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;
using static Lifecycle.Charts.Reading.ScxmlDocument;

namespace Lifecycle.Charts.Reading;

/// <summary>Reads the states and transitions of an SCXML document.</summary>
internal sealed class ScxmlReader(ScxmlDocument document, ChartDefinition chart)
{
    private readonly ScxmlActions _actions = new(document, chart);
    private readonly List<(StateNode State, XElement Element)> _states = [];

    /// <summary>Fills in the definition, and returns what the file says in a form that its layout does not change.</summary>
    public static string Read(string text, ChartDefinition chart)
    {
        var document = new ScxmlDocument(text, chart);
        var reader = new ScxmlReader(document, chart);
        chart.Name = document.Root.Attribute("name")?.Value ?? chart.Name;
        document.OneOf(document.Root, "datamodel", "ecmascript", "null");
        document.OneOf(document.Root, "binding", "early");

        // All states and variables first, since what refers to them may come before them.
        reader.Declare(chart.Root, document.Root);
        reader._actions.DeclareData(reader._states.SelectMany(state => Children(state.Element, "datamodel")));
        reader._states.ForEach(state => reader.Define(state.State, state.Element));
        return Meaning(document.Root);
    }

    private static (string[] Attributes, string[] Children) Allowed(string element) => element switch
    {
        "scxml" => (["initial", "name", "version", "datamodel", "binding"], ["state", "parallel", "final", "datamodel", "initial", "transition"]),
        "state" => (["id", "initial"], ["state", "parallel", "final", "history", "initial", "transition", "onentry", "onexit", "datamodel"]),
        "parallel" => (["id"], ["state", "parallel", "history", "transition", "onentry", "onexit", "datamodel"]),
        "final" => (["id"], ["onentry", "onexit", "donedata"]),
        _ => (["id", "type"], ["transition"]),
    };

    private void Declare(StateNode state, XElement element)
    {
        var (attributes, children) = Allowed(element.Name.LocalName);
        document.AllowOnly(element, attributes, children);
        _states.Add((state, element));
        foreach (var child in Children(element).Where(child => children.Contains(child.Name.LocalName)))
        {
            StateKind? kind = child.Name.LocalName switch
            {
                "state" => StateKind.Plain,
                "parallel" => StateKind.Parallel,
                "final" => StateKind.Final,
                "history" => document.OneOf(child, "type", "shallow", "deep") == "deep" ? StateKind.DeepHistory : StateKind.ShallowHistory,
                _ => null,
            };
            if (kind is not null)
            {
                Declare(chart.AddState(state, child.Attribute("id")?.Value ?? $"${child.Name.LocalName}{chart.States.Count}", kind.Value, LineOf(child)), child);
            }
        }
    }

    private void Define(StateNode state, XElement element)
    {
        state.Entry.AddRange(Children(element, "onentry").Select(block => _actions.Block(block)));
        state.Exit.AddRange(Children(element, "onexit").Select(block => _actions.Block(block)));
        state.Output = Children(element, "donedata").Select(_actions.DoneData).FirstOrDefault();
        if (!state.IsHistory)
        {
            state.Transitions.AddRange(Children(element, "transition").Select(transition => ReadTransition(state, transition)));
        }

        List<Transition> starts = [.. (state.IsHistory ? [element] : Children(element, "initial")).SelectMany(holder => ReadDefault(state, holder))];
        if (element.Attribute("initial") is { } initial && element.Name.LocalName is "scxml" or "state")
        {
            starts.Add(WithTargets(new(state, LineOf(initial)), initial));
        }

        state.Initial = starts.FirstOrDefault();
        if (starts.Count > 1 || starts.Exists(start => start is { Targets: [], IsBroken: false } or { Guard: not null } or { IsEventless: false }) || (starts.Count > 0 && state is { IsLeaf: true, IsHistory: false }))
        {
            chart.Error(starts[^1].Line, $"{state.Title} can have one way to start, to states inside it, with no event or cond.");
            state.Initial = null;
        }
    }

    private IEnumerable<Transition> ReadDefault(StateNode state, XElement holder)
    {
        if (!state.IsHistory)
        {
            document.AllowOnly(holder, ["id"], ["transition"]);
        }

        return Children(holder, "transition").Select(transition => ReadTransition(state, transition));
    }

    private Transition ReadTransition(StateNode source, XElement element)
    {
        var transition = new Transition(source, LineOf(element))
        {
            Events = Array.ConvertAll(Words(element.Attribute("event")), EventPattern.ParsePrefix),
            Guard = _actions.Condition(element.Attribute("cond")),
            Reenters = document.OneOf(element, "type", "external", "internal") != "internal",
            Actions = { _actions.Block(element, "event", "cond", "target", "type") },
        };
        return WithTargets(transition, element.Attribute("target"));
    }

    private Transition WithTargets(Transition transition, XAttribute? targets)
    {
        foreach (var id in Words(targets))
        {
            if (chart.Find(id) is { } target)
            {
                transition.Targets.Add(target);
            }
            else
            {
                transition.IsBroken = true;
                chart.Error(LineOf(targets!), $"{transition.Source.Title} targets {Text.Quote(id)}, but no state has that id.{chart.Suggest(id, chart.StateNames)}");
            }
        }

        return transition;
    }
}
