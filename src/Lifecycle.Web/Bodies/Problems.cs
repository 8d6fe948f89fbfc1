using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.WebUtilities;

namespace Lifecycle.Web.Bodies;

/// <summary>
/// An RFC 9457 problem document. In the answer to a batch, it stands in the place of the item that was refused.
/// </summary>
internal sealed record ProblemBody(
    string Title,
    int Status,
    string Code,
    string Detail,
    bool Retryable,
    string? Subject = null,
    string? Id = null)
{
    /// <summary>Further members, for a code that has more to say.</summary>
    [JsonExtensionData]
    public Dictionary<string, JsonElement>? More { get; set; }
}

/// <summary>Refusals as HTTP.</summary>
internal static class Problems
{
    public const string ContentType = "application/problem+json";
    public const string Unauthorized = "unauthorized";
    public const string Forbidden = "forbidden";
    public const string MethodNotAllowed = "method_not_allowed";
    public const string UnsupportedMediaType = "unsupported_media_type";
    public const string Internal = "internal";

    /// <summary>The value of the Retry-After header, wherever an answer has one.</summary>
    public const string RetryAfterSeconds = "1";

    private const int MaxEchoedSubjectLength = 512;

    public static LifecycleException Invalid(string message) => new(RefusalCodes.Invalid, message);

    public static ProblemBody Of(Refusal refusal, string? subject = null, string? id = null)
    {
        var status = StatusOf(refusal.Code);
        var title = ReasonPhrases.GetReasonPhrase(status);
        var echoedSubject = subject is { Length: > 0 and <= MaxEchoedSubjectLength } ? subject : null;
        return new(title, status, refusal.Code, refusal.Message, refusal.Retryable, echoedSubject, id);
    }

    public static Task WriteAsync(HttpResponse response, ProblemBody problem)
    {
        response.StatusCode = problem.Status;
        response.Headers.RetryAfter = problem.Status is 429 or 503 ? RetryAfterSeconds : default;
        response.Headers.WWWAuthenticate = problem.Status == 401 ? "Bearer" : default;
        return response.WriteAsJsonAsync(problem, Wire.Json, ContentType);
    }

    /// <summary>Says in the OpenAPI document that a route may answer with a problem of this status.</summary>
    public static RouteHandlerBuilder MayRefuse(this RouteHandlerBuilder route, int status) =>
        route.Produces<ProblemBody>(status, ContentType);

    private static int StatusOf(string code) => code switch
    {
        RefusalCodes.Invalid => 400,
        Unauthorized => 401,
        Forbidden => 403,
        RefusalCodes.UnknownMachine or RefusalCodes.NotFound => 404,
        MethodNotAllowed => 405,
        RefusalCodes.Conflict
            or RefusalCodes.Held
            or RefusalCodes.MachineChanged
            or RefusalCodes.NotInState
            or RefusalCodes.Stranded => 409,
        RefusalCodes.TooLarge => 413,
        UnsupportedMediaType => 415,
        RefusalCodes.Overloaded or RefusalCodes.OutboxFull => 429,
        Internal or RefusalCodes.Damaged => 500,
        _ => 503,
    };
}
