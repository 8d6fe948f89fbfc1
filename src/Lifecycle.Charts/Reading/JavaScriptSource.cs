using System.Text.Json;

namespace Lifecycle.Charts.Reading;

/// <summary>Joins the expressions of a chart file into larger ones.</summary>
internal static class JavaScriptSource
{
    /// <summary>An expression for an object, from each member's name and the expression for its value.</summary>
    public static string ObjectOf(IEnumerable<(string Name, string Source)> members)
    {
        var written = members.Select(member => $"[{JsonSerializer.Serialize(member.Name)}]:{member.Source}");
        return "({" + string.Join(",", written) + "})";
    }
}
