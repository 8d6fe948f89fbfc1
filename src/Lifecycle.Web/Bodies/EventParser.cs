using System.Globalization;
using System.Text;
using System.Text.Json;
using Lifecycle.Charts.Reading;
using Lifecycle.Core.Values;

namespace Lifecycle.Web.Bodies;

/// <summary>An item of a request: an event, or why it is none.</summary>
internal readonly record struct ParsedEvent(LifecycleEvent? Event, ProblemBody? Problem = null);

/// <summary>Reads events from a request, in CloudEvents' structured, batch and binary forms. Attributes that it does not know are extensions.</summary>
internal static class EventParser
{
    // Deep enough that data past its own limit fails its item, and not the batch.
    private const int MaxDepth = 1_024;
    private const int MaxItemBytes = 2 << 20;

    public static bool IsBinary(HttpRequest request) => request.Headers.ContainsKey("ce-type") || request.Headers.ContainsKey("ce-specversion");

    /// <summary>Reads one event, or an array of them.</summary>
    /// <exception cref="LifecycleException">The body as a whole is unusable.</exception>
    public static (List<ParsedEvent> Items, bool IsBatch) Structured(ReadOnlySpan<byte> body, int maxEvents)
    {
        body = body.StartsWith(Encoding.UTF8.Preamble) ? body[3..] : body;
        var reader = new Utf8JsonReader(body, new JsonReaderOptions { MaxDepth = MaxDepth });
        List<ParsedEvent> items = [];
        try
        {
            var isBatch = reader.Read() && reader.TokenType == JsonTokenType.StartArray;
            while (isBatch ? reader.Read() && reader.TokenType != JsonTokenType.EndArray : items.Count == 0)
            {
                var start = (int)reader.TokenStartIndex;
                reader.Skip();
                items.Add(items.Count < maxEvents
                    ? Item(body[start..(int)reader.BytesConsumed])
                    : throw new LifecycleException(RefusalCodes.TooLarge, $"The batch has more events than the limit MaxBatchEvents of {maxEvents}."));
            }

            reader.Read();
            return (items, isBatch);
        }
        catch (JsonException error)
        {
            throw NotJson(error);
        }
    }

    public static LifecycleEvent Binary(HttpRequest request, ReadOnlySpan<byte> body) =>
        Build(name => request.Headers[$"ce-{name}"] is [var value] ? Uri.UnescapeDataString(value!) : null, Data(body, request.ContentType));

    public static LifecycleException NotJson(JsonException error) =>
        Problems.Invalid($"The body is not the JSON that is needed, at line {error.LineNumber + 1}, byte {error.BytePositionInLine + 1}. {JsonTree.Plainly(error)}");

    private static ParsedEvent Item(ReadOnlySpan<byte> json)
    {
        string? subject = null;
        try
        {
            var item = json.Length <= MaxItemBytes ? JsonElement.Parse(json, new() { MaxDepth = MaxDepth }) : throw TooLarge(json.Length);
            subject = item.ValueKind == JsonValueKind.Object ? Attribute(item, "subject") : throw Problems.Invalid("An event is a JSON object with \"subject\" and \"type\".");
            var data = Attribute(item, "data_base64") is { } encoded ? Data(Convert.FromBase64String(encoded), Attribute(item, "datacontenttype"))
                : item.TryGetProperty("data", out var plain) ? JsonData.From(plain) : default;
            return new(Build(name => Attribute(item, name), data));
        }
        catch (Exception error) when (error is LifecycleException or JsonException or FormatException or InvalidOperationException)
        {
            return new(null, Problems.Of((error as LifecycleException)?.Refusal ?? new(RefusalCodes.Invalid, $"The event cannot be read. {error.Message}"), subject));
        }
    }

    private static LifecycleException TooLarge(int bytes) => new(RefusalCodes.TooLarge, $"The event is {bytes} bytes, far past the limit MaxDataBytes on its data.");

    private static string? Attribute(JsonElement item, string name) => !item.TryGetProperty(name, out var value) ? null : value.ValueKind switch
    {
        JsonValueKind.Null => null,
        JsonValueKind.String => value.GetString(),
        JsonValueKind.Number when name is "epoch" or "sequence" => value.GetRawText(),
        _ => throw Problems.Invalid($"The event's \"{name}\" must be {(name is "epoch" or "sequence" ? "a whole number" : "a string")}."),
    };

    private static LifecycleEvent Build(Func<string, string?> attribute, JsonData data)
    {
        return new(Required("subject"), Required("type"), data)
        {
            Id = attribute("id"),
            Source = attribute("source"),
            Time = attribute("time") is not { } text ? null
                : text is [_, _, _, _, '-', ..] && DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time) ? time
                : throw Problems.Invalid($"The event's \"time\" must be like 2026-01-05T10:00:00Z, not {Text.Quote(text)}."),
            Epoch = Whole("epoch") ?? 0,
            Sequence = Whole("sequence"),
        };

        string Required(string name) => attribute(name) ?? throw Problems.Invalid($"The event has no \"{name}\".");

        long? Whole(string name) => attribute(name) is not { } digits ? null
            : long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number
            : throw Problems.Invalid($"The event's \"{name}\" must be a whole number from 0, not {Text.Quote(digits)}.");
    }

    private static JsonData Data(ReadOnlySpan<byte> bytes, string? contentType)
    {
        var type = contentType?.Split(';')[0].Trim().ToLowerInvariant() ?? "application/json";
        try
        {
            // curl calls whatever it is given a form.
            return bytes.IsEmpty ? default
                : bytes.Length > MaxItemBytes ? throw TooLarge(bytes.Length)
                : type.EndsWith("json", StringComparison.Ordinal) || type == "application/x-www-form-urlencoded" ? JsonData.Parse(TextEncodings.Utf8.GetString(bytes))
                : type.StartsWith("text/", StringComparison.Ordinal) ? JsonData.From(TextEncodings.Utf8.GetString(bytes))
                : throw new LifecycleException(Problems.UnsupportedMediaType, $"An event's data must be JSON or text, not {Text.Quote(type)}.");
        }
        catch (Exception error) when (error is JsonException or DecoderFallbackException)
        {
            throw error is JsonException json ? NotJson(json) : Problems.Invalid("The event's data is not UTF-8.");
        }
    }
}
