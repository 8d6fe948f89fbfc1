using System.Text.Json;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using Lifecycle.Charts.Expressions;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;
using static Lifecycle.Charts.Reading.ScxmlDocument;

namespace Lifecycle.Charts.Reading;

/// <summary>Reads SCXML's data model, conditions and executable content.</summary>
internal sealed partial class ScxmlActions(ScxmlDocument document, ChartDefinition chart)
{
    // A send to the session's parent is the chart's way out, so it becomes a command.
    private const string Outward = "#_parent";
    private const string Inward = "#_internal";

    private static readonly string[] Executable = ["raise", "send", "cancel", "if", "assign", "log"];

    /// <summary>Declares every variable, and gives each its first value as the chart starts.</summary>
    public void DeclareData(IEnumerable<XElement> models)
    {
        List<XElement> variables = [];
        foreach (var model in models)
        {
            document.AllowOnly(model, [], ["data"]);
            variables.AddRange(Children(model, "data"));
        }

        foreach (var data in variables.ToList())
        {
            document.AllowOnly(data, ["id", "expr"], []);
            var id = document.Required(data, "id");
            if (!Identifier().IsMatch(id) || chart.Variables.Contains(id))
            {
                chart.Error(LineOf(data), $"{Text.Quote(id)} cannot name a variable: it must be a JavaScript name, declared once.");
                variables.Remove(data);
                continue;
            }

            chart.Variables.Add(id);
        }

        chart.Root.Entry.AddRange(variables.Select(data => Guarded([Assign(data, data.Attribute("id")?.Value ?? "id")]) with { Label = null }));
    }

    public Guard? Condition(XAttribute? cond)
    {
        if (cond is null)
        {
            return null;
        }

        // The null data model has only In(), and needs no JavaScript for it.
        if (InState().Match(cond.Value) is { Success: true } match && match.Groups["id"].Value is var id)
        {
            if (chart.Find(id) is null)
            {
                chart.Report(ProblemLevel.Warning, LineOf(cond), $"In({Text.Quote(id)}) is never true, since no state has that id.{chart.Suggest(id, chart.StateNames)}");
            }

            return new(cond.Value, step => step.IsIn(id));
        }

        var expression = Compile(cond);
        return new(cond.Value, step => expression.Test(step));
    }

    /// <summary>An element's executable content. If one of its actions fails, the rest are passed over.</summary>
    public ChartAction Block(XElement element, params string[] attributes)
    {
        document.AllowOnly(element, attributes, Executable);
        return Guarded(Actions(Children(element)));
    }

    public Func<Macrostep, JsonData> DoneData(XElement element)
    {
        document.AllowOnly(element, [], ["param", "content"]);
        var data = Data(element);
        return step =>
        {
            JsonData result = default;
            Guarded([new(null, s => result = data(s))]).Run(step);
            return result;
        };
    }

    private static ChartAction Guarded(List<ChartAction> actions) => new(string.Join(", ", actions.Select(action => action.Label).OfType<string>()) is { Length: > 0 } label ? label : null, step =>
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

    [GeneratedRegex(@"^[\p{L}_$][\p{L}\p{Nd}_$]*\z")]
    private static partial Regex Identifier();

    [GeneratedRegex("""^\s*In\(\s*(?<quote>['"])(?<id>[^'"\\]*)\k<quote>\s*\)\s*\z""")]
    private static partial Regex InState();

    private List<ChartAction> Actions(IEnumerable<XElement> elements) => [.. elements.Select(Action).OfType<ChartAction>()];

    private ChartAction? Action(XElement element)
    {
        switch (element.Name.LocalName)
        {
            case "raise":
                document.AllowOnly(element, ["event"], []);
                return ChartAction.Raise(document.Required(element, "event"));
            case "cancel":
                document.AllowOnly(element, ["sendid", "sendidexpr"], []);
                var id = FixedOrComputed(element, "sendid");
                return new(null, step => step.Deadlines.Add(new(id(step), null, default)));
            case "assign":
                document.AllowOnly(element, ["location", "expr"], []);
                return Assign(element, document.Required(element, "location"));
            case "log":
                document.AllowOnly(element, ["label", "expr"], []);
                chart.Report(ProblemLevel.Note, LineOf(element), $"<log> does nothing, since a chart does no I/O. To tell a connector, use <send target=\"{Outward}\">.");
                return null;
            case "send":
                return Send(element);
            case "if":
                return If(element);
            default:
                return null;
        }
    }

    private ChartAction If(XElement element)
    {
        document.AllowOnly(element, ["cond"], [.. Executable, "elseif", "else"]);
        List<(Guard? Guard, List<ChartAction> Actions)> branches = [];
        foreach (var part in Children(element).Prepend(element))
        {
            if (part != element && part.Name.LocalName is not ("elseif" or "else"))
            {
                branches[^1].Actions.AddRange(Actions([part]));
                continue;
            }

            if (part != element)
            {
                document.AllowOnly(part, part.Name.LocalName == "else" ? [] : ["cond"], []);
            }

            _ = part.Name.LocalName == "else" ? null : document.Required(part, "cond");
            branches.Add((Condition(part.Attribute("cond")), []));
        }

        return new("if", step => step.Run(branches.Find(branch => branch.Guard is null || step.Passes(branch.Guard)).Actions ?? []));
    }

    private ChartAction Send(XElement element)
    {
        document.AllowOnly(element, ["event", "eventexpr", "target", "type", "id", "delay", "delayexpr", "namelist"], ["param", "content"]);
        document.OneOf(element, "type", "http://www.w3.org/TR/scxml/#SCXMLEventProcessor", "scxml");
        var (target, type, data, delay) = (document.OneOf(element, "target", Inward, Outward), FixedOrComputed(element, "event"), Data(element), Delay(element));
        if (target is not null && delay is not null)
        {
            chart.Error(LineOf(element), $"a <send> to {Text.Quote(target)} with a delay is not supported. Send a delayed event with no target, and act on that.");
        }

        var (id, name) = (element.Attribute("id")?.Value, element.Attribute("event")?.Value ?? "an event");
        var label = target == Outward ? name : $"send {name}{(element.Attribute("delay") is { } wait ? $" in {wait.Value}" : "")}";
        return new(label, step =>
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
                // With no delay it is still an event from outside, taken in a step of its own, and too late to cancel.
                var time = delay?.Invoke(step) ?? default;
                step.Schedule(new((time > TimeSpan.Zero ? id : null) ?? $"send {e.Type}", time, e) { AcrossStates = true, Adds = true });
            }
        });
    }

    private Func<Macrostep, TimeSpan>? Delay(XElement element)
    {
        if (element.Attribute("delay") is not { } delay)
        {
            return element.Attribute("delayexpr") is { } computed ? Compile(computed).Delay : null;
        }

        if (!Durations.TryParse(delay.Value, out var time) || time > DeadlineRules.MaxDelay || element.Attribute("delayexpr") is not null)
        {
            chart.Error(LineOf(delay), $"a <send> has one delay, from 0 to 100 years, written like {Durations.Examples}. {Text.Quote(delay.Value)} does not fit.");
        }

        return _ => time;
    }

    private Func<Macrostep, string> FixedOrComputed(XElement element, string attribute)
    {
        if (element.Attribute($"{attribute}expr") is { } computed && element.Attribute(attribute) is null)
        {
            return Compile(computed).String;
        }

        if (element.Attribute($"{attribute}expr") is not null)
        {
            chart.Error(LineOf(element), $"{Tag(element)} can have \"{attribute}\" or \"{attribute}expr\", but not both.");
        }

        var text = document.Required(element, attribute);
        chart.CheckName($"the {attribute} of {Tag(element)}", text, LineOf(element));
        return _ => text;
    }

    /// <summary>The data that <c>namelist</c>, <c>param</c> or <c>content</c> give an event.</summary>
    private Func<Macrostep, JsonData> Data(XElement element)
    {
        var members = Words(element.Attribute("namelist")).Select(name => (Name: name, Source: Checked(name, element))).ToList();
        foreach (var parameter in Children(element, "param"))
        {
            document.AllowOnly(parameter, ["name", "expr", "location"], []);
            members.Add((document.Required(parameter, "name"), Checked(parameter.Attribute("location")?.Value ?? document.Required(parameter, "expr"), parameter)));
        }

        var contents = Children(element, "content").ToList();
        contents.ForEach(content => document.AllowOnly(content, ["expr"], []));
        if (contents.Count + Math.Min(members.Count, 1) > 1)
        {
            chart.Error(LineOf(element), $"{Tag(element)} takes its data from one <content>, or from params, but not from both.");
        }

        var source = contents is [var only, ..] ? ValueOf(only)
            : members.Count > 0 ? $"({{{string.Join(",", members.Select(member => $"[{JsonSerializer.Serialize(member.Name)}]:{member.Source}"))}}})" : null;
        var expression = source is null ? null : Expression.Compile(source, LineOf(element), Tag(element), chart);
        return step => expression?.Data(step) ?? default;
    }

    private ChartAction Assign(XElement element, string location)
    {
        // The variables live in the mode as JSON, so the assignment gives them all back, and they can hold no function.
        const string Storable = "(v => { if (typeof v === 'function') throw new TypeError('A variable cannot hold a function'); return v; })";
        var target = Expression.Compile($"{location} = 0", LineOf(element), Tag(element), chart).IsValid ? location : "_";
        var expression = Expression.Compile($"({target}\n= {Storable}({ValueOf(element)}), {{{string.Join(",", chart.Variables)}}})", LineOf(element), Tag(element), chart);
        return ChartAction.Assign($"assign {location}", step => expression.Data(step) is var model && model.Utf8.Length > 2 ? model : default(JsonData));
    }

    /// <summary>An element's <c>expr</c>, or else its text: as JSON if it is that, and otherwise as a string.</summary>
    private string ValueOf(XElement element)
    {
        if (element.Attribute("expr") is { } expr)
        {
            return Checked(expr.Value, element);
        }

        if (element.HasElements)
        {
            chart.Error(LineOf(element), $"XML as the value of {Tag(element)} is not supported. Write JSON or text.");
        }

        try
        {
            return string.IsNullOrWhiteSpace(element.Value) ? "undefined" : $"({JsonData.Parse(element.Value)})";
        }
        catch (JsonException)
        {
            return JsonSerializer.Serialize(string.Join(' ', element.Value.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)));
        }
    }

    /// <summary>An expression that is safe to set inside a larger one.</summary>
    private string Checked(string source, XElement element) =>
        Expression.Compile(source = source.TrimEnd().TrimEnd(';'), LineOf(element), Tag(element), chart).IsValid ? $"({source}\n)" : "null";

    private Expression Compile(XAttribute attribute) =>
        Expression.Compile(attribute.Value.TrimEnd().TrimEnd(';'), LineOf(attribute), $"the {attribute.Name.LocalName} of {Tag(attribute.Parent!)}", chart);
}
