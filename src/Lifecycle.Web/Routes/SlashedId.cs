using Microsoft.AspNetCore.Routing.Patterns;

namespace Lifecycle.Web.Routes;

/// <summary>
/// A route whose lifecycle id has come in several segments, because a proxy decoded its <c>%2F</c>.
/// It is tried only after the routes proper, so it gives no path a new meaning.
/// </summary>
internal sealed class SlashedId : IRouteConstraint
{
    public const string Placeholder = "{id}";

    private const string Rest = "rest";
    private const int LastOrder = 10;

    private readonly string _before;
    private readonly string[] _after;

    /// <param name="pattern">The route proper.</param>
    public SlashedId(string pattern)
    {
        Pattern = pattern;
        var halves = pattern.Split(Placeholder);
        _before = halves[0];
        _after = halves[1].Split('/', StringSplitOptions.RemoveEmptyEntries);
    }

    public string Pattern { get; }

    /// <summary>So that <c>a/b/journal</c> is a journal, as <c>a/journal</c> is, and not an id.</summary>
    public int Order => LastOrder - _after.Length;

    public RoutePattern CatchAll() => RoutePatternFactory.Parse(
        $"{_before}{{**{Rest}}}",
        defaults: null,
        parameterPolicies: new RouteValueDictionary { [Rest] = this });

    /// <summary>How many segments the id takes up.</summary>
    public int Length(RouteValueDictionary values) => Segments(values).Length - _after.Length;

    public bool Match(
        HttpContext? httpContext,
        IRouter? route,
        string routeKey,
        RouteValueDictionary values,
        RouteDirection routeDirection)
    {
        // An empty segment may be a slip or a part of the id, and the two are different lifecycles.
        var segments = Segments(values);
        if (Length(values) < 2 || segments.Contains(""))
        {
            return false;
        }

        return _after.Zip(segments[^_after.Length..]).All(pair => Fits(pair.First, pair.Second));
    }

    private static string[] Segments(RouteValueDictionary values) => $"{values[Rest]}".Split('/');

    private static bool Fits(string part, string segment) =>
        part.StartsWith('{') || part.Equals(segment, StringComparison.OrdinalIgnoreCase);
}
