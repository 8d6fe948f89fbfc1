using System.Globalization;
using System.Text;
using Lifecycle.Charts.Reading;
using Lifecycle.Core.Values;

namespace Lifecycle.Web.Bodies;

/// <summary>What the headers say under CloudEvents' HTTP binding: the form of a request, and its attributes.</summary>
internal static class CloudEventHeaders
{
    public const string Structured = "application/cloudevents+json";
    public const string Batch = "application/cloudevents-batch+json";

    private const string Prefix = "ce-";

    /// <summary>The headers that make a request binary, unless its content type says otherwise.</summary>
    public static readonly HeaderParameter[] Parameters = Array.ConvertAll(
        ["specversion", "subject", "type", "id", "source", "time", "epoch", "sequence"],
        name => new HeaderParameter(Prefix + name, $"In CloudEvents' binary form, the {name}, percent-encoded."));

    /// <summary>A content type in lower case, without its parameters.</summary>
    public static string? MediaTypeOf(string? contentType) => contentType?.Split(';')[0].Trim().ToLowerInvariant();

    /// <summary>
    /// Whether the body is an event's data, and not the event. The content type decides first, since a structured
    /// event may repeat its attributes as headers.
    /// </summary>
    /// <exception cref="LifecycleException">The event is structured, in a format other than JSON.</exception>
    public static bool IsBinary(HttpRequest request)
    {
        var mediaType = MediaTypeOf(request.ContentType) ?? "";
        var parts = mediaType.Split('+', 2);
        if (parts[0] is not ("application/cloudevents" or "application/cloudevents-batch"))
        {
            return Array.Exists(Parameters, header => request.Headers.ContainsKey(header.Name));
        }

        if (parts is [_, not "json"])
        {
            throw new LifecycleException(
                Problems.UnsupportedMediaType,
                $"CloudEvents are read as {Structured} or {Batch}, not as {Text.Quote(mediaType)}.");
        }

        return false;
    }

    /// <summary>The type of a binary event's data. Only <c>Content-Type</c> may give it.</summary>
    public static string? DataContentType(HttpRequest request)
    {
        var claimed = MediaTypeOf(Attribute(request, "datacontenttype"));
        if (claimed is not null && claimed != (MediaTypeOf(request.ContentType) ?? Wire.JsonType))
        {
            throw Malformed("datacontenttype", "differs from Content-Type. Give the data's type there alone");
        }

        return request.ContentType;
    }

    /// <summary>A binary event's attribute, or null if it has none of this name.</summary>
    public static string? Attribute(HttpRequest request, string name) => request.Headers[Prefix + name] switch
    {
        [] => null,
        [var value] => PercentDecode(name, Unquote(name, value!)),
        _ => throw Malformed(name, "is given more than once"),
    };

    /// <summary>Takes off double quotes, between which a backslash stands for the character after it.</summary>
    private static string Unquote(string name, string value)
    {
        var plain = new StringBuilder(value.Length);
        var isQuoted = false;
        for (var i = 0; i < value.Length; i++)
        {
            if (value[i] == '"')
            {
                isQuoted = !isQuoted;
                continue;
            }

            if (isQuoted && value[i] == '\\' && i + 1 < value.Length)
            {
                i++;
            }

            plain.Append(value[i]);
        }

        if (isQuoted)
        {
            throw Malformed(name, "has a double quote that is not closed. Write one that belongs to the value as %22");
        }

        return plain.ToString();
    }

    /// <summary>The framework's decoders pass on what they cannot decode, which would name another lifecycle.</summary>
    private static string PercentDecode(string name, string value)
    {
        var pieces = value.Split('%');
        List<byte> bytes = [.. Encoding.UTF8.GetBytes(pieces[0])];
        foreach (var piece in pieces.Skip(1))
        {
            if (piece.Length < 2 || !char.IsAsciiHexDigit(piece[0]) || !char.IsAsciiHexDigit(piece[1]))
            {
                throw Malformed(name, "has a % without two hexadecimal digits. Write a percent sign as %25");
            }

            bytes.Add(byte.Parse(piece.AsSpan(0, 2), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture));
            bytes.AddRange(Encoding.UTF8.GetBytes(piece[2..]));
        }

        try
        {
            return TextEncodings.Utf8.GetString([.. bytes]);
        }
        catch (DecoderFallbackException)
        {
            throw Malformed(name, "has percent-encoded bytes that are not UTF-8");
        }
    }

    private static LifecycleException Malformed(string name, string fault) =>
        Problems.Invalid($"The header {Prefix}{name} {fault}.");
}
