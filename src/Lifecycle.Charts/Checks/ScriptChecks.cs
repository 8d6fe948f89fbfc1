using System.Runtime.CompilerServices;
using Acornima.Ast;
using Lifecycle.Charts.Expressions;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Checks;

/// <summary>
/// Finds what is good JavaScript, and yet fails or is lost when a chart runs it. These are warnings, since the chart
/// may never get there, and SCXML may even count on the error.
/// </summary>
internal sealed class ScriptChecks(ScriptTree tree, int line, string what, ChartDefinition chart)
{
    private const string MustReplay = "since a replay must decide the same way. Send it in the event's data.";

    private static readonly string[] XStateNames = ["context", "event", "params", "In"];
    private static readonly string[] ScxmlNames = ["_event", "_name", "_sessionid", "In"];
    private static readonly string[] Mutators = ["push", "pop", "shift", "unshift", "splice"];

    private bool IsScxml => chart.Dialect == Dialect.Scxml;

    /// <summary>Compiles an expression as its author wrote it, and reports what it must not count on.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static Expressions.Expression Compile(
        string source, int line, string what, ChartDefinition chart, ScriptUse use)
    {
        var expression = Expressions.Expression.Compile(source, line, what, chart);
        if (expression.IsValid)
        {
            new ScriptChecks(new(source), line, what, chart).Run(use);
        }

        return expression;
    }

    private static bool IsBuiltIn(string name)
    {
        using var engine = Sandbox.Create();
        return engine.Global.HasProperty(name);
    }

    private static string? LossInJson(Node value) => value switch
    {
        IFunction or ClassExpression => "a function, which JSON cannot hold. Write its body where it is called.",
        NewExpression { Callee: Identifier { Name: "Date" } } =>
            "a Date, which JSON turns into text. Keep its getTime() or its toISOString().",
        NewExpression { Callee: Identifier { Name: "Map" or "Set" or "RegExp" or "Error" or "Promise" } type } =>
            $"a new {type.Name}, which JSON turns into an empty object. Use a plain object, a list or text.",
        RegExpLiteral => "a regular expression, which JSON turns into an empty object. Write it where it is used.",
        Identifier { Name: "NaN" or "Infinity" } number => $"{number.Name}, which JSON turns into null. Use a number.",
        _ => null,
    };

    /// <summary>What a node assigns to or changes in place, if anything.</summary>
    private static Node? ChangedBy(Node node) => node switch
    {
        AssignmentExpression assignment => assignment.Left,
        UpdateExpression update => update.Argument,
        CallExpression { Callee: MemberExpression method } when Mutators.Contains(ScriptTree.NameOf(method)) =>
            method.Object,
        _ => null,
    };

    private void Run(ScriptUse use)
    {
        foreach (var name in tree.FreeNames)
        {
            CheckName(name);
        }

        foreach (var node in tree.Nodes)
        {
            CheckPurity(node);
            if (IsScxml)
            {
                CheckEventField(node);
                CheckChange(node, use);
            }
        }

        if (use != ScriptUse.Question && tree.Results.Select(LossInJson).OfType<string>().FirstOrDefault() is { } loss)
        {
            Warn($"gives {loss}");
        }
    }

    private void CheckName(string name)
    {
        var ownNames = IsScxml ? ScxmlNames.Concat(chart.Variables) : XStateNames;
        if (IsScxml && name == "_sessionid")
        {
            chart.Report(
                ProblemLevel.Note, line, $"{what} uses _sessionid, which is the chart's name in every lifecycle.");
        }
        else if (IsScxml && name == "_ioprocessors")
        {
            Warn("uses _ioprocessors, which a chart does not have. To send outwards, use <send target=\"#_parent\">.");
        }
        else if (name is "eval" or "Function")
        {
            Warn($"uses {name}, which fails, since text is never run as code. Write the expression itself.");
        }
        else if (!ownNames.Contains(name) && !IsBuiltIn(name))
        {
            var remedy = IsScxml ? "Declare it with <data>" : "Use context, event or params";
            Warn($"uses {Text.Quote(name)}, which is not defined here. {remedy}.{chart.Suggest(name, ownNames)}");
        }
    }

    private void CheckPurity(Node node)
    {
        if (tree.IsMember(node, "Math", "random"))
        {
            Warn($"uses Math.random, which fails, {MustReplay}");
        }

        var asksTime = node switch
        {
            NewExpression { Arguments.Count: 0 } creation => tree.IsFree(creation.Callee, "Date"),
            CallExpression call => tree.IsFree(call.Callee, "Date"),
            _ => tree.IsMember(node, "Date", "now"),
        };
        if (asksTime)
        {
            Warn($"asks for the current time, which fails, {MustReplay}");
        }
    }

    private void CheckEventField(Node node)
    {
        // The event may have been put in a variable or taken apart, so these names count anywhere but in its data.
        var field = node switch
        {
            MemberExpression member when !IsInEventData(member) => ScriptTree.NameOf(member),
            AssignmentProperty { Computed: false, Key: Identifier key } => key.Name,
            _ => null,
        };
        var isOwnWord = field is "sendid" or "origintype" or "invokeid";
        if (isOwnWord || tree.IsMember(node, "_event", "origin"))
        {
            Warn($"uses _event.{field}, which is always undefined. Send it in the event's data.");
        }
    }

    private bool IsInEventData(MemberExpression member) =>
        member.Object is MemberExpression && tree.FreeRootOf(member) == "_event";

    private void CheckChange(Node node, ScriptUse use)
    {
        if (use == ScriptUse.Variable || ChangedBy(node) is not { } changed)
        {
            return;
        }

        if (tree.FreeRootOf(changed) is { } name && chart.Variables.Contains(name))
        {
            Warn($"changes {Text.Quote(name)}, and the change is not kept. Make it in an <assign>.");
        }
    }

    private void Warn(string finding) => chart.Report(ProblemLevel.Warning, line, $"{what} {finding}");
}
