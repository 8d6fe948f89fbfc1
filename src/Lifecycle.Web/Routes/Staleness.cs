using System.Globalization;

namespace Lifecycle.Web.Routes;

/// <summary>How old a count may be, in HTTP's own terms. It matters only on a store where a count is a scan.</summary>
internal static class Staleness
{
    /// <summary>The age that <c>Cache-Control: max-stale</c> allows, or null if the count must be made now.</summary>
    public static TimeSpan? AllowedBy(HttpRequest request) =>
        request.GetTypedHeaders().CacheControl is { MaxStale: true } control
            ? control.MaxStaleLimit ?? TimeSpan.MaxValue
            : null;

    public static void Tell(HttpResponse response, TimeSpan age) =>
        response.Headers.Age = Math.Max(0, (long)age.TotalSeconds).ToString(CultureInfo.InvariantCulture);
}
