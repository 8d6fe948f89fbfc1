using System.Text.Json;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using Lifecycle.Charts.Checks;
using Lifecycle.Charts.Expressions;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;
using static Lifecycle.Charts.Reading.ScxmlDocument;

namespace Lifecycle.Charts.Reading;

/// <summary>Reads the values that SCXML's elements give or compute: conditions, delays, names and data.</summary>
internal sealed partial class ScxmlValues(ScxmlDocument document, ChartDefinition chart)
{
    // The variables live in the mode as JSON, so they can hold no function.
    private const string RefuseFunction =
        "(v => { if (typeof v === 'function') throw new TypeError('A variable cannot hold a function'); return v; })";

    public Guard? Condition(XAttribute? cond)
    {
        if (cond is null)
        {
            return null;
        }

        // The null data model has only In(), and needs no JavaScript for it.
        var inState = InState().Match(cond.Value);
        if (inState.Success)
        {
            return InStateGuard(cond, inState.Groups["id"].Value);
        }

        var expression = Compile(cond);
        return new(cond.Value, step => expression.Test(step));
    }

    /// <summary>The delay of a <c>send</c>, or null if it has none.</summary>
    public Func<Macrostep, TimeSpan>? Delay(XElement element)
    {
        var computed = element.Attribute("delayexpr");
        if (element.Attribute("delay") is { } given)
        {
            var isDuration = Durations.TryParse(given.Value, out var delay);
            if (!isDuration || delay > DeadlineRules.MaxDelay || computed is not null)
            {
                chart.Error(
                    LineOf(given),
                    $"a <send> has one delay, from 0 to 100 years, written like {Durations.Examples}. "
                    + $"{Text.Quote(given.Value)} does not fit.");
            }

            return _ => delay;
        }

        if (computed is null)
        {
            return null;
        }

        return Compile(computed).Delay;
    }

    /// <summary>A name that an attribute such as <c>event</c> gives, or its twin <c>eventexpr</c> computes.</summary>
    public Func<Macrostep, string> FixedOrComputed(XElement element, string attribute)
    {
        if (element.Attribute($"{attribute}expr") is { } computed)
        {
            if (element.Attribute(attribute) is null)
            {
                return Compile(computed).String;
            }

            chart.Error(
                LineOf(element),
                $"{Tag(element)} can have \"{attribute}\" or \"{attribute}expr\", but not both.");
        }

        var name = document.Required(element, attribute);
        chart.CheckName($"the {attribute} of {Tag(element)}", name, LineOf(element));
        return _ => name;
    }

    /// <summary>The data that <c>namelist</c>, <c>param</c> or <c>content</c> give an event.</summary>
    public Func<Macrostep, JsonData> Data(XElement element)
    {
        if (SourceOfData(element) is not { } source)
        {
            return _ => default;
        }

        var expression = Compile(source, element);
        return step => expression.Data(step);
    }

    /// <summary>The data model once an element's value is assigned to a location, as a chart's context.</summary>
    public Func<Macrostep, object?> ModelAfterAssigning(XElement element, string location)
    {
        var isAssignable = CompileWritten($"{location} = 0", element, ScriptUse.Variable).IsValid;
        var target = isAssignable ? location : "_";
        var value = SourceOfValue(element, ScriptUse.Variable);

        // The variables live in the mode as JSON, so the assignment gives them all back.
        var variables = string.Join(",", chart.Variables);
        var expression = Compile($"({target}\n= {RefuseFunction}({value}), {{{variables}}})", element);
        return step =>
        {
            var model = expression.Data(step);
            var hasMembers = model.Utf8.Length > "{}".Length;
            return hasMembers ? model : default(JsonData);
        };
    }

    private static string WithoutSemicolon(string source) => source.TrimEnd().TrimEnd(';');

    [GeneratedRegex("""^\s*In\(\s*(?<quote>['"])(?<id>[^'"\\]*)\k<quote>\s*\)\s*\z""")]
    private static partial Regex InState();

    private Guard InStateGuard(XAttribute cond, string id)
    {
        if (chart.Find(id) is null)
        {
            chart.Report(
                ProblemLevel.Warning,
                LineOf(cond),
                $"In({Text.Quote(id)}) is never true, since no state has that id."
                + chart.Suggest(id, chart.StateNames));
        }

        return new(cond.Value, step => step.IsIn(id));
    }

    /// <summary>JavaScript for an event's data, or null if the element gives none.</summary>
    private string? SourceOfData(XElement element)
    {
        var members = ReadMembers(element);
        var contents = Children(element, "content").ToList();
        foreach (var content in contents)
        {
            document.AllowOnly(content, ["expr"], []);
        }

        if (contents.Count == 0)
        {
            return members.Count > 0 ? JavaScriptSource.ObjectOf(members) : null;
        }

        if (contents.Count > 1 || members.Count > 0)
        {
            chart.Error(
                LineOf(element),
                $"{Tag(element)} takes its data from one <content>, or from params, but not from both.");
        }

        return SourceOfValue(contents[0], ScriptUse.Data);
    }

    /// <summary>The members that <c>namelist</c> and each <c>param</c> give an event's data.</summary>
    private List<(string Name, string Source)> ReadMembers(XElement element)
    {
        List<(string Name, string Source)> members = [];
        foreach (var name in Words(element.Attribute("namelist")))
        {
            members.Add((name, Embeddable(name, element, ScriptUse.Data)));
        }

        foreach (var parameter in Children(element, "param"))
        {
            document.AllowOnly(parameter, ["name", "expr", "location"], []);
            var name = document.Required(parameter, "name");
            var source = parameter.Attribute("location")?.Value ?? document.Required(parameter, "expr");
            members.Add((name, Embeddable(source, parameter, ScriptUse.Data)));
        }

        return members;
    }

    /// <summary>An element's <c>expr</c>, or else its text: as JSON if it is that, and otherwise as a string.</summary>
    private string SourceOfValue(XElement element, ScriptUse use)
    {
        if (element.Attribute("expr") is { } expr)
        {
            return Embeddable(expr.Value, element, use);
        }

        if (element.HasElements)
        {
            chart.Error(LineOf(element), $"XML as the value of {Tag(element)} is not supported. Write JSON or text.");
        }

        if (string.IsNullOrWhiteSpace(element.Value))
        {
            return "undefined";
        }

        try
        {
            return $"({JsonData.Parse(element.Value)})";
        }
        catch (JsonException)
        {
            return JsonSerializer.Serialize(string.Join(' ', Words(element.Value)));
        }
    }

    /// <summary>An expression that is safe to set inside a larger one.</summary>
    private string Embeddable(string written, XElement element, ScriptUse use)
    {
        var source = WithoutSemicolon(written);
        var isValid = CompileWritten(source, element, use).IsValid;
        return isValid ? $"({source}\n)" : "null";
    }

    private Expression CompileWritten(string source, XElement element, ScriptUse use) =>
        ScriptChecks.Compile(source, LineOf(element), Tag(element), chart, use);

    /// <summary>Compiles what was put together from expressions that have been checked.</summary>
    private Expression Compile(string source, XElement element) =>
        Expression.Compile(source, LineOf(element), Tag(element), chart);

    private Expression Compile(XAttribute attribute)
    {
        var what = $"the {attribute.Name.LocalName} of {Tag(attribute.Parent!)}";
        var source = WithoutSemicolon(attribute.Value);
        return ScriptChecks.Compile(source, LineOf(attribute), what, chart, ScriptUse.Question);
    }
}
