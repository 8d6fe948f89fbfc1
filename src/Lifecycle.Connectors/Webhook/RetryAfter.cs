using System.Globalization;
using System.Net.Http.Headers;

namespace Lifecycle.Connectors.Webhook;

/// <summary>Reads a receiver's Retry-After header, in the standard's forms and as receivers get it wrong.</summary>
internal static class RetryAfter
{
    // A needless attempt each hour costs little, and a slip in the receiver must not put a command off for days.
    private const double MaxSeconds = 3_600;

    // As Unix times in seconds and in milliseconds these are in 2001. As waits they would be over 30 years.
    private const double FirstUnixSeconds = 1e9;
    private const double FirstUnixMilliseconds = 1e12;

    /// <summary>The wait that an answer asks for, or zero if it asks for none that can be read.</summary>
    /// <param name="headers">The answer's headers.</param>
    /// <param name="now">Stands in for the receiver's clock, if the answer has no date.</param>
    public static TimeSpan WaitOf(HttpResponseHeaders headers, DateTimeOffset now)
    {
        if (!headers.NonValidated.TryGetValues("Retry-After", out var values))
        {
            return TimeSpan.Zero;
        }

        var seconds = SecondsOf(values.First(), headers.Date ?? now);
        return TimeSpan.FromSeconds(Math.Clamp(seconds, 0, MaxSeconds));
    }

    private static double SecondsOf(string text, DateTimeOffset now)
    {
        if (RetryConditionHeaderValue.TryParse(text, out var standard) && standard.Date is { } date)
        {
            return (date - now).TotalSeconds;
        }

        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number);
        if (!isNumber || double.IsNaN(number))
        {
            return 0;
        }

        var unixNow = (now - DateTimeOffset.UnixEpoch).TotalSeconds;
        return number switch
        {
            >= FirstUnixMilliseconds => (number / 1_000) - unixNow,
            >= FirstUnixSeconds => number - unixNow,
            _ => number,
        };
    }
}
