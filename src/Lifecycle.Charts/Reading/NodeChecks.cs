using System.Text.Json;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>Reads nodes as what they should be, and reports those that are not.</summary>
internal static class NodeChecks
{
    // XState has these, and none of them would add a state or an arrow to a diagram.
    private static readonly string[] UndrawnKeys =
        ["activities", "strict", "systemId", "autoForward", "forward", "syncSnapshot"];

    public static string? AsString(this ChartDefinition chart, Node? node, string what)
    {
        // YAML reads a state or event that is named 404 as a number.
        if (node is not null and not { Kind: JsonValueKind.String or JsonValueKind.Number })
        {
            chart.Error(node.Line, $"{what} must be text, not {node.Description}.");
            return null;
        }

        return node?.Text;
    }

    public static bool? AsBool(this ChartDefinition chart, Node? node, string what)
    {
        if (node is not null and not { Kind: JsonValueKind.True or JsonValueKind.False })
        {
            chart.Error(node.Line, $"{what} must be true or false, not {node.Description}.");
        }

        return node?.Kind switch
        {
            JsonValueKind.True => true,
            JsonValueKind.False => false,
            _ => null,
        };
    }

    public static OrderedDictionary<string, Node> AsObject(this ChartDefinition chart, Node? node, string what)
    {
        if (node is not null and not { Kind: JsonValueKind.Object or JsonValueKind.Null })
        {
            chart.Error(node.Line, $"{what} must be an object, not {node.Description}.");
        }

        return node?.Members ?? [];
    }

    public static JsonData AsData(this ChartDefinition chart, Node? node, string what)
    {
        if (node?.Depth() > JsonData.MaxDepth)
        {
            var message = $"{what} is nested deeper than the limit of {JsonData.MaxDepth}.";
            chart.Report(ProblemLevel.Error, node.Line, message, isDetail: true);
            return default;
        }

        return node?.ToJson() ?? default;
    }

    /// <summary>Refuses each key that is not known, so that nothing is silently dropped.</summary>
    public static void AllowOnly(this ChartDefinition chart, Node node, string what, params string[] keys)
    {
        foreach (var (key, value) in node.Members.Where(member => !keys.Contains(member.Key)))
        {
            chart.Report(
                ProblemLevel.Error,
                value.Line,
                $"{what} has the key {Text.Quote(key)}, which is not supported there.{Text.Suggest(key, keys)}",
                isDetail: UndrawnKeys.Contains(key));
        }
    }
}
