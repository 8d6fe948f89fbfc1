using System.Text;
using System.Text.Json;
using Lifecycle.Charts.Reading;
using Lifecycle.Core.Values;
using Microsoft.Net.Http.Headers;

namespace Lifecycle.Web.Bodies;

/// <summary>Reads an event's data from bytes, as their content type says.</summary>
internal static class EventData
{
    /// <exception cref="JsonException">They are said to be JSON, and are not.</exception>
    /// <exception cref="LifecycleException">They are of another type, or not in their character set.</exception>
    public static JsonData Decode(ReadOnlySpan<byte> bytes, string? contentType)
    {
        var mediaType = CloudEventHeaders.MediaTypeOf(contentType) ?? Wire.JsonType;

        // curl calls whatever it is given a form.
        if (mediaType.EndsWith("json", StringComparison.Ordinal) || mediaType == "application/x-www-form-urlencoded")
        {
            return JsonData.Parse(TextOf(bytes, TextEncodings.Utf8));
        }

        if (mediaType.StartsWith("text/", StringComparison.Ordinal))
        {
            return JsonData.From(TextOf(bytes, EncodingOf(contentType)));
        }

        throw Unsupported($"An event's data must be JSON or text, not {Text.Quote(mediaType)}.");
    }

    private static string TextOf(ReadOnlySpan<byte> bytes, Encoding encoding)
    {
        try
        {
            return encoding.GetString(bytes);
        }
        catch (DecoderFallbackException)
        {
            throw Problems.Invalid($"The event's data is not {encoding.WebName.ToUpperInvariant()}.");
        }
    }

    private static Encoding EncodingOf(string? contentType)
    {
        if (!MediaTypeHeaderValue.TryParse(contentType, out var parsed) || parsed.Charset.Length == 0)
        {
            return TextEncodings.Utf8;
        }

        var name = HeaderUtilities.RemoveQuotes(parsed.Charset).ToString();
        if (name.Equals("utf8", StringComparison.OrdinalIgnoreCase))
        {
            return TextEncodings.Utf8;
        }

        try
        {
            var encoder = EncoderFallback.ExceptionFallback;
            var decoder = DecoderFallback.ExceptionFallback;
            return CodePagesEncodingProvider.Instance.GetEncoding(name, encoder, decoder)
                ?? Encoding.GetEncoding(name, encoder, decoder);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw Unsupported($"The character set {Text.Quote(name)} is not known. Send the event's data as UTF-8.");
        }
    }

    private static LifecycleException Unsupported(string message) => new(Problems.UnsupportedMediaType, message);
}
