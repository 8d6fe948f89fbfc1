using Lifecycle.Client.Sending;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>The headers by which a caller makes its retries as safe as the client's own.</summary>
internal static class RetryHeaders
{
    public const string InDoubtFor = "Lifecycle-In-Doubt-For";
    public const string MadeIds = "Lifecycle-Made-Ids";

    public static readonly HeaderParameter[] Parameters =
    [
        new(InDoubtFor, "On a retry, how long ago the first attempt began, such as 30s, and at most 24h. "
            + "Events with ids are then looked for in the journal that far back, however many came between."),
        new(MadeIds, "The prefix of the ids that the caller made up only for its own retries, "
            + "all of which it declares. Such ids push no others out of those that a lifecycle remembers."),
    ];

    /// <exception cref="LifecycleException">A header is malformed.</exception>
    public static SendTerms Read(HttpRequest request)
    {
        var doubt = Single(request, InDoubtFor);
        var prefix = Single(request, MadeIds);
        if (doubt is null && prefix is null)
        {
            return SendTerms.None;
        }

        TimeSpan? inDoubtFor = doubt is null ? null : ParseDoubt(doubt);
        return new(inDoubtFor, prefix);
    }

    private static TimeSpan ParseDoubt(string text)
    {
        if (!Durations.TryParse(text, out var doubt) || doubt > SendTerms.LongestDoubt)
        {
            throw Problems.Invalid(
                $"The header {InDoubtFor} must be a duration of at most {Durations.Format(SendTerms.LongestDoubt)}, "
                + $"such as 500ms, 30s or 5m, not {Text.Quote(text)}.");
        }

        return doubt;
    }

    private static string? Single(HttpRequest request, string name) => request.Headers[name] switch
    {
        [] => null,
        [{ Length: > 0 } value] => value,
        _ => throw Problems.Invalid($"The header {name} is empty, or is given more than once."),
    };
}
