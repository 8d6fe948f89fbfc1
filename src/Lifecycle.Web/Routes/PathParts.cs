using Lifecycle.Web.Bodies;
using Microsoft.AspNetCore.Http.Features;

namespace Lifecycle.Web.Routes;

/// <summary>
/// Reads the parts of a path from the request as it was sent.
/// Routing leaves <c>%2F</c> encoded but decodes <c>%25</c>, which confuses the two.
/// </summary>
internal static class PathParts
{
    /// <summary>Stands in a path for an id that is in the query, where no proxy changes it.</summary>
    public const string IdIsInQuery = "-";

    public static readonly QueryParameter Subject = new(
        "subject",
        $"The lifecycle's id, if the path has {IdIsInQuery} in its place. For ids that a proxy would change.");

    public static string Read(HttpContext http, string name)
    {
        var endpoint = (RouteEndpoint)http.GetEndpoint()!;
        var slashed = endpoint.Metadata.GetMetadata<SlashedId>();
        var pattern = Segments(slashed?.Pattern ?? endpoint.RoutePattern.RawText!);
        var idLength = slashed?.Length(http.Request.RouteValues) ?? 1;
        int LengthOf(string part) => part == SlashedId.Placeholder ? idLength : 1;

        // What was sent may have a prefix that the pattern lacks, so places are counted from the end.
        var place = Array.IndexOf(pattern, $"{{{name}}}");
        var fromEnd = pattern[place..].Sum(LengthOf);
        var range = ^fromEnd..^(fromEnd - LengthOf(pattern[place]));
        var sent = Segments(http.Features.Get<IHttpRequestFeature>()?.RawTarget?.Split('?')[0] ?? "");
        if (fromEnd < sent.Length)
        {
            return Uri.UnescapeDataString(string.Join('/', sent[range]));
        }

        return string.Join('/', Segments(http.Request.Path.Value!)[range]);
    }

    /// <summary>The lifecycle's id, from what the path and the query say of it.</summary>
    public static string Id(string inPath, string? inQuery)
    {
        if (inQuery is not null && inPath != IdIsInQuery)
        {
            throw Problems.Invalid(
                $"The path and \"{Subject.Name}\" both name a lifecycle. "
                + $"Write {IdIsInQuery} in the path to go by \"{Subject.Name}\".");
        }

        return inQuery ?? inPath;
    }

    private static string[] Segments(string path) => path.TrimEnd('/').Split('/');
}
