using Lifecycle.Charts.Reading;

namespace Lifecycle.Tests;

/// <summary>What the checks find in a chart's text, but for dead ends, with single quotes as the tests write.</summary>
internal static class Findings
{
    /// <summary>Of JSON with single quotes, and backticks around JavaScript's strings.</summary>
    public static string[] OfJson(string text) => Of(Player.Json(text).Replace('`', '\''), "c.json");

    public static string[] OfScxml(string body) => Of($"<scxml>{body}</scxml>", "c.scxml");

    private static string[] Of(string text, string file) =>
    [
        .. ChartFiles.Parse(text, file, new()).Problems
            .Select(problem => $"{problem}".Replace('"', '\''))
            .Where(problem => !problem.Contains("is a dead end")),
    ];
}
