using System.Text.RegularExpressions;
using System.Xml.Linq;
using Lifecycle.Charts.Expressions;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;
using static Lifecycle.Charts.Reading.ScxmlDocument;

namespace Lifecycle.Charts.Reading;

/// <summary>Reads SCXML's executable content, and the data model, whose first values are assigned by it.</summary>
internal sealed partial class ScxmlActions(ScxmlDocument document, ChartDefinition chart, ScxmlValues values)
{
    // A send to the session's parent is the chart's way out, so it becomes a command.
    private const string Outward = "#_parent";
    private const string Inward = "#_internal";

    private static readonly string[] Executable = ["raise", "send", "cancel", "if", "assign", "log"];

    private static readonly string[] SendAttributes =
        ["event", "eventexpr", "target", "type", "id", "delay", "delayexpr", "namelist"];

    /// <summary>Declares every variable, and returns the actions that give each its first value.</summary>
    public List<ChartAction> DeclareData(IEnumerable<XElement> models)
    {
        List<XElement> elements = [];
        foreach (var model in models)
        {
            document.AllowOnly(model, [], ["data"]);
            elements.AddRange(Children(model, "data"));
        }

        List<(string Id, XElement Data)> variables = [];
        foreach (var data in elements)
        {
            if (DeclareVariable(data) is { } id)
            {
                variables.Add((id, data));
            }
        }

        // An assignment names every variable, so all are declared before the first is compiled.
        return variables.ConvertAll(one => CatchingErrors([Assign(one.Data, one.Id)]) with { Label = null });
    }

    /// <summary>An element's executable content. If one of its actions fails, the rest are passed over.</summary>
    public ChartAction Block(XElement element, params string[] attributes)
    {
        document.AllowOnly(element, attributes, Executable);
        var actions = chart.ReadDetail(() => Children(element).Select(ReadAction).OfType<ChartAction>().ToList());
        return CatchingErrors(actions);
    }

    /// <summary>The data of a final state's completion event, which is empty if it cannot be computed.</summary>
    public Func<Macrostep, JsonData> DoneData(XElement element)
    {
        document.AllowOnly(element, [], ["param", "content"]);
        var data = values.Data(element);
        return step =>
        {
            JsonData result = default;
            var compute = new ChartAction(null, running => result = data(running));
            CatchingErrors([compute]).Run(step);
            return result;
        };
    }

    /// <summary>Joins actions into one, which raises an error event where an expression fails.</summary>
    private static ChartAction CatchingErrors(List<ChartAction> actions)
    {
        var labels = string.Join(", ", actions.Select(action => action.Label).OfType<string>());
        return new(labels.Length > 0 ? labels : null, step =>
        {
            try
            {
                step.Run(actions);
            }
            catch (ExpressionException error) when (!error.IsPastLimit)
            {
                step.RaiseError(error);
            }
        });
    }

    private static void RunFirstThatPasses(List<Branch> branches, Macrostep step)
    {
        foreach (var branch in branches)
        {
            if (branch.Guard is null || step.Passes(branch.Guard))
            {
                step.Run(branch.Actions);
                return;
            }
        }
    }

    private static string LabelOfSend(XElement element, string? target)
    {
        var name = element.Attribute("event")?.Value ?? "an event";
        if (target == Outward)
        {
            return name;
        }

        return element.Attribute("delay") is { } delay ? $"send {name} in {delay.Value}" : $"send {name}";
    }

    private static void SendToSelf(Macrostep step, ChartEvent e, string? id, TimeSpan delay)
    {
        // With no delay it is still an event from outside, taken in a step of its own, and too late to cancel.
        var idToCancelBy = delay > TimeSpan.Zero ? id : null;
        step.Schedule(new(idToCancelBy ?? $"send {e.Type}", delay, e) { AcrossStates = true, Adds = true });
    }

    [GeneratedRegex(@"^[\p{L}_$][\p{L}\p{Nd}_$]*\z")]
    private static partial Regex Identifier();

    /// <summary>Returns the variable's name, or null if it cannot have that name.</summary>
    private string? DeclareVariable(XElement data)
    {
        document.AllowOnly(data, ["id", "expr"], []);
        var id = document.Required(data, "id");
        if (!Identifier().IsMatch(id) || chart.Variables.Contains(id))
        {
            chart.Error(
                LineOf(data),
                $"{Text.Quote(id)} cannot name a variable: it must be a JavaScript name, declared once.");
            return null;
        }

        chart.Variables.Add(id);
        return id;
    }

    /// <summary>Null for an element that does nothing, or that its parent has refused.</summary>
    private ChartAction? ReadAction(XElement element) => element.Name.LocalName switch
    {
        "raise" => ReadRaise(element),
        "cancel" => ReadCancel(element),
        "assign" => ReadAssign(element),
        "log" => ReadLog(element),
        "send" => ReadSend(element),
        "if" => ReadIf(element),
        _ => null,
    };

    private ChartAction ReadRaise(XElement element)
    {
        document.AllowOnly(element, ["event"], []);
        return ChartAction.Raise(document.Required(element, "event"));
    }

    private ChartAction ReadCancel(XElement element)
    {
        document.AllowOnly(element, ["sendid", "sendidexpr"], []);
        var id = values.FixedOrComputed(element, "sendid");
        return new(null, step => step.Deadlines.Add(new(id(step), null, default)));
    }

    private ChartAction ReadAssign(XElement element)
    {
        document.AllowOnly(element, ["location", "expr"], []);
        return Assign(element, document.Required(element, "location"));
    }

    private ChartAction Assign(XElement element, string location) =>
        ChartAction.Assign($"assign {location}", values.ModelAfterAssigning(element, location));

    private ChartAction? ReadLog(XElement element)
    {
        document.AllowOnly(element, ["label", "expr"], []);
        chart.Report(
            ProblemLevel.Note,
            LineOf(element),
            $"<log> does nothing, since a chart does no I/O. To tell a connector, use <send target=\"{Outward}\">.");
        return null;
    }

    private ChartAction ReadIf(XElement element)
    {
        document.AllowOnly(element, ["cond"], [.. Executable, "elseif", "else"]);
        document.Required(element, "cond");
        List<Branch> branches = [NewBranch(element)];

        // An <elseif> or <else> is empty, and its branch is what follows it.
        foreach (var child in Children(element))
        {
            if (child.Name.LocalName == "elseif")
            {
                document.AllowOnly(child, ["cond"], []);
                document.Required(child, "cond");
                branches.Add(NewBranch(child));
            }
            else if (child.Name.LocalName == "else")
            {
                document.AllowOnly(child, [], []);
                branches.Add(NewBranch(child));
            }
            else if (ReadAction(child) is { } action)
            {
                branches[^1].Actions.Add(action);
            }
        }

        return new("if", step => RunFirstThatPasses(branches, step));
    }

    private Branch NewBranch(XElement opening) => new(values.Condition(opening.Attribute("cond")), []);

    private ChartAction ReadSend(XElement element)
    {
        document.AllowOnly(element, SendAttributes, ["param", "content"]);
        document.OneOf(element, "type", "http://www.w3.org/TR/scxml/#SCXMLEventProcessor", "scxml");
        var target = document.OneOf(element, "target", Inward, Outward);
        var type = values.FixedOrComputed(element, "event");
        var data = values.Data(element);
        var delay = values.Delay(element);
        if (target is not null && delay is not null)
        {
            chart.Error(
                LineOf(element),
                $"a <send> to {Text.Quote(target)} with a delay is not supported. "
                + "Send a delayed event with no target, and act on that.");
        }

        var id = element.Attribute("id")?.Value;
        return new(LabelOfSend(element, target), step =>
        {
            var e = new ChartEvent(type(step), data(step));
            if (target == Outward)
            {
                step.Commands.Add(new(e.Type, e.Data));
            }
            else if (target == Inward)
            {
                step.Raise(e);
            }
            else
            {
                SendToSelf(step, e, id, delay?.Invoke(step) ?? TimeSpan.Zero);
            }
        });
    }

    private sealed record Branch(Guard? Guard, List<ChartAction> Actions);
}
