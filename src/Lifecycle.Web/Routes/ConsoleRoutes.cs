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

    // With trusted types, the browser itself refuses to take a string for markup anywhere but in the one place that reads a diagram.
    private const string Policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types diagram";

    // The names have the folder separator of the system that built them.
    private static readonly FrozenDictionary<string, IResult> Files = typeof(ConsoleRoutes).Assembly.GetManifestResourceNames()
        .Where(name => name.StartsWith(Folder, StringComparison.Ordinal)).ToFrozenDictionary(name => name[Folder.Length..].Replace('\\', '/'), Load);

    public static void Map(IEndpointRouteBuilder endpoints)
    {
        var gate = endpoints.ServiceProvider.GetService<Gate>() ?? throw new InvalidOperationException("Call services.AddLifecycleApi() before mapping the console.");
        endpoints.MapMethods("/", ["GET", "HEAD"], http => ServeAsync(http, gate, PageFor(http.Request)));
        foreach (var (name, file) in Files.Where(file => file.Key != Page))
        {
            endpoints.MapMethods($"/{Folder}{name}", ["GET", "HEAD"], http => ServeAsync(http, gate, file));
        }
    }

    /// <summary>Relative links need the closing slash. The redirect is relative too, since a proxy may have taken a prefix off.</summary>
    private static IResult PageFor(HttpRequest request) =>
        UriHelper.BuildRelative(request.PathBase, request.Path).Split('/')[^1] is { Length: > 0 } last ? Results.Redirect($"./{last}/") : Files[Page];

    private static Task ServeAsync(HttpContext http, Gate gate, IResult result)
    {
        var headers = http.Response.Headers;
        (headers.ContentSecurityPolicy, headers.XContentTypeOptions, headers.CacheControl, headers["Referrer-Policy"]) = (Policy, "nosniff", "no-cache", "same-origin");
        return gate.CheckOpen(http) is { } refusal ? Problems.WriteAsync(http.Response, Problems.Of(refusal)) : result.ExecuteAsync(http);
    }

    private static IResult Load(string name)
    {
        using var stream = typeof(ConsoleRoutes).Assembly.GetManifestResourceStream(name)!;
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        var type = Path.GetExtension(name) switch
        {
            ".html" => "text/html",
            ".css" => "text/css",
            ".svg" => "image/svg+xml",
            _ => "text/javascript",
        };
        return Results.Bytes(bytes, $"{type}; charset=utf-8", entityTag: new EntityTagHeaderValue($"\"{Convert.ToHexStringLower(SHA256.HashData(bytes), 0, 12)}\""));
    }
}
