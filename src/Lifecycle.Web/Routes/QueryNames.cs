using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>
/// Holds a request to the parameters that its route declares. Otherwise a misspelt filter would list everybody, and a
/// misspelt dryRun would deploy.
/// </summary>
internal static class QueryNames
{
    /// <exception cref="LifecycleException">The query has a parameter that the route does not take.</exception>
    public static void Check(HttpContext http, IEnumerable<string> ignored)
    {
        var metadata = http.GetEndpoint()!.Metadata;
        if (!http.Request.QueryString.HasValue || metadata.GetMetadata<VersionedRoute>() is null)
        {
            return;
        }

        var known = metadata.GetOrderedMetadata<QueryParameter>().Select(parameter => parameter.Name).ToList();
        var unknown = http.Request.Query.Keys.Except(known.Concat(ignored), StringComparer.OrdinalIgnoreCase);
        if (unknown.FirstOrDefault() is not { } name)
        {
            return;
        }

        var takes = known.Count == 0 ? "none" : string.Join(", ", known);
        throw Problems.Invalid(
            $"This route has no parameter {Text.Quote(name)}.{Text.Suggest(name, known)} It takes {takes}.");
    }
}
