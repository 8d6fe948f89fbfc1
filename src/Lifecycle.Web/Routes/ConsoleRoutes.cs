using System.Collections.Frozen;
using System.Security.Cryptography;
using Lifecycle.Web.Bodies;
using Lifecycle.Web.Security;
using Microsoft.AspNetCore.Http.Extensions;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Net.Http.Headers;

namespace Lifecycle.Web.Routes;

/// <summary>Serves the console's files from this assembly. All their links are relative, so any prefix works.</summary>
internal static class ConsoleRoutes
{
    private const string Folder = "console/";
    private const string Page = "index.html";
    private const int ETagBytes = 12;

    // With trusted types, the browser itself refuses to take a string for markup
    // anywhere but in the one place that reads a diagram.
    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        + "require-trusted-types-for 'script'; trusted-types diagram";

    private static readonly FrozenDictionary<string, IResult> Files = typeof(ConsoleRoutes).Assembly
        .GetManifestResourceNames()
        .Where(resource => resource.StartsWith(Folder, StringComparison.Ordinal))
        .ToFrozenDictionary(FileName, Load);

    public static void Map(IEndpointRouteBuilder endpoints)
    {
        var gate = endpoints.ServiceProvider.GetService<Gate>()
            ?? throw new InvalidOperationException("Call services.AddLifecycleApi() before mapping the console.");
        endpoints.MapMethods("/", ["GET", "HEAD"], http => ServeAsync(http, gate, PageFor(http.Request)));
        foreach (var (name, file) in Files.Where(file => file.Key != Page))
        {
            endpoints.MapMethods($"/{Folder}{name}", ["GET", "HEAD"], http => ServeAsync(http, gate, file));
        }
    }

    /// <summary>
    /// The page, or a redirect that adds the closing slash, which relative links need.
    /// The redirect is relative too, since a proxy may have taken a prefix off.
    /// </summary>
    private static IResult PageFor(HttpRequest request)
    {
        var lastSegment = UriHelper.BuildRelative(request.PathBase, request.Path).Split('/')[^1];
        if (lastSegment.Length > 0)
        {
            return Results.Redirect($"./{lastSegment}/");
        }

        return Files[Page];
    }

    private static Task ServeAsync(HttpContext http, Gate gate, IResult result)
    {
        var headers = http.Response.Headers;
        headers.ContentSecurityPolicy = Policy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-cache";
        headers["Referrer-Policy"] = "same-origin";
        if (gate.CheckOpen(http) is { } refusal)
        {
            return Problems.WriteAsync(http.Response, Problems.Of(refusal));
        }

        return result.ExecuteAsync(http);
    }

    /// <summary>A resource's name has the folder separator of the system that built it.</summary>
    private static string FileName(string resource) => resource[Folder.Length..].Replace('\\', '/');

    private static IResult Load(string resource)
    {
        using var stream = typeof(ConsoleRoutes).Assembly.GetManifestResourceStream(resource)!;
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        var type = Path.GetExtension(resource) switch
        {
            ".html" => "text/html",
            ".css" => "text/css",
            ".svg" => "image/svg+xml",
            _ => "text/javascript",
        };
        var hash = Convert.ToHexStringLower(SHA256.HashData(bytes), 0, ETagBytes);
        return Results.Bytes(bytes, $"{type}; charset=utf-8", entityTag: new EntityTagHeaderValue($"\"{hash}\""));
    }
}
