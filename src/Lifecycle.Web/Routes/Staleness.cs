using System.Globalization;

namespace Lifecycle.Web.Routes;

/// <summary>How old a count may be, in HTTP's own terms. It matters only on a store where a count is a scan.</summary>
internal static class Staleness
{
    /// <summary>The age that <c>Cache-Control: max-stale</c> allows, or null if the count must be made now.</summary>
    public static TimeSpan? AllowedBy(HttpRequest request)
    {
        if (request.GetTypedHeaders().CacheControl is not { MaxStale: true } control)
        {
            return null;
        }

        return control.MaxStaleLimit ?? TimeSpan.MaxValue;
    }

    public static void Tell(HttpResponse response, TimeSpan age)
    {
        var seconds = Math.Max(0, (long)age.TotalSeconds);
        response.Headers.Age = seconds.ToString(CultureInfo.InvariantCulture);
    }
}
