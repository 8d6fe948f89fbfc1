using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using Lifecycle.Charts.Checks;
using Lifecycle.Charts.Expressions;
using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Reading;

/// <summary>Compiles nodes as JavaScript, and reports those that do not compile.</summary>
internal static class NodeExpressions
{
    public static Expression AsExpression(this ChartDefinition chart, Node node, string what, ScriptUse use)
    {
        var isBoolean = node.Kind is JsonValueKind.True or JsonValueKind.False;
        var source = isBoolean ? node.Description : chart.AsString(node, what);
        return ScriptChecks.Compile(source ?? "null", node.Line, what, chart, use);
    }

    /// <summary>Reads data in which every string is an expression and all else stands for itself.</summary>
    [return: NotNullIfNotNull(nameof(node))]
    public static Expression? AsComputedData(this ChartDefinition chart, Node? node, string what)
    {
        if (node is null)
        {
            return null;
        }

        return Expression.Compile(SourceOf(node, what, chart), node.Line, what, chart);
    }

    private static string SourceOf(Node node, string what, ChartDefinition chart)
    {
        switch (node.Kind)
        {
            case JsonValueKind.String:
                // It is first compiled alone, so that a mistake has its own line and cannot reach into its neighbours.
                var isValid = chart.AsExpression(node, what, ScriptUse.Data).IsValid;
                return isValid ? $"(({node.Text}\n) ?? null)" : "null";
            case JsonValueKind.Object:
                var members = node.Members.Select(member => (member.Key, SourceOf(member.Value, what, chart)));
                return JavaScriptSource.ObjectOf(members);
            case JsonValueKind.Array:
                var items = node.Items.Select(item => SourceOf(item, what, chart));
                return $"[{string.Join(",", items)}]";
            default:
                return node.Description;
        }
    }
}
