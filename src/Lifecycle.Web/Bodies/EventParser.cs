using System.Globalization;
using System.Text;
using System.Text.Json;
using Lifecycle.Charts.Reading;
using Lifecycle.Core.Values;

namespace Lifecycle.Web.Bodies;

/// <summary>An item of a request: an event, or why it is none.</summary>
internal readonly record struct ParsedEvent(LifecycleEvent? Event, ProblemBody? Problem = null);

/// <summary>
/// Reads events from a request, in CloudEvents' structured, batch and binary forms.
/// Attributes that it does not know are extensions.
/// </summary>
internal static class EventParser
{
    private const string Body = "The body";

    // Deep enough that data past its own limit fails its item, and not the batch.
    private const int MaxDepth = 1_024;
    private const int MaxItemBytes = 2 << 20;

    /// <summary>Reads one event, or an array of them.</summary>
    /// <exception cref="LifecycleException">The body as a whole is unusable.</exception>
    public static (List<ParsedEvent> Items, bool IsBatch) Read(
        HttpRequest request,
        ReadOnlySpan<byte> body,
        int maxEvents)
    {
        if (CloudEventHeaders.IsBinary(request))
        {
            var only = new ParsedEvent(ReadBinary(request, body));
            return ([only], false);
        }

        try
        {
            return ReadStructured(body, maxEvents);
        }
        catch (JsonException error)
        {
            throw NotJson(error);
        }
    }

    /// <summary>In the binary form, the attributes are headers and the body is the data.</summary>
    private static LifecycleEvent ReadBinary(HttpRequest request, ReadOnlySpan<byte> body)
    {
        var data = ReadData(body, CloudEventHeaders.DataContentType(request));
        return Build(name => CloudEventHeaders.Attribute(request, name), data);
    }

    private static (List<ParsedEvent> Items, bool IsBatch) ReadStructured(ReadOnlySpan<byte> body, int maxEvents)
    {
        var byteOrderMark = Encoding.UTF8.Preamble;
        if (body.StartsWith(byteOrderMark))
        {
            body = body[byteOrderMark.Length..];
        }

        var reader = new Utf8JsonReader(body, new JsonReaderOptions { MaxDepth = MaxDepth });
        reader.Read();
        var isBatch = reader.TokenType == JsonTokenType.StartArray;
        List<ParsedEvent> items;
        if (isBatch)
        {
            items = ReadBatch(ref reader, body, maxEvents);
        }
        else
        {
            var json = TakeValue(ref reader, body);
            items = [ReadItem(json)];
        }

        // This throws if anything follows the value.
        reader.Read();
        return (items, isBatch);
    }

    private static List<ParsedEvent> ReadBatch(ref Utf8JsonReader reader, ReadOnlySpan<byte> body, int maxEvents)
    {
        List<ParsedEvent> items = [];
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            var json = TakeValue(ref reader, body);
            if (items.Count >= maxEvents)
            {
                throw new LifecycleException(
                    RefusalCodes.TooLarge,
                    $"The batch has more events than the limit MaxBatchEvents of {maxEvents}.");
            }

            items.Add(ReadItem(json));
        }

        return items;
    }

    /// <summary>Moves the reader past the value that it stands on, and gives that value's bytes.</summary>
    private static ReadOnlySpan<byte> TakeValue(scoped ref Utf8JsonReader reader, ReadOnlySpan<byte> body)
    {
        var start = (int)reader.TokenStartIndex;
        reader.Skip();
        return body[start..(int)reader.BytesConsumed];
    }

    private static ParsedEvent ReadItem(ReadOnlySpan<byte> json)
    {
        string? subject = null;
        try
        {
            var item = ParseObject(json);
            subject = Attribute(item, "subject");
            var data = DataOf(item);
            return new(Build(name => Attribute(item, name), data));
        }
        catch (LifecycleException error)
        {
            return new(null, Problems.Of(error.Refusal, subject));
        }
        catch (Exception error) when (error is JsonException or FormatException or InvalidOperationException)
        {
            var refusal = new Refusal(RefusalCodes.Invalid, $"The event cannot be read. {error.Message}");
            return new(null, Problems.Of(refusal, subject));
        }
    }

    private static JsonElement ParseObject(ReadOnlySpan<byte> json)
    {
        CheckSize(json);
        var item = JsonElement.Parse(json, new() { MaxDepth = MaxDepth });
        if (item.ValueKind != JsonValueKind.Object)
        {
            throw Problems.Invalid("An event is a JSON object with \"subject\" and \"type\".");
        }

        return item;
    }

    private static void CheckSize(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length > MaxItemBytes)
        {
            throw new LifecycleException(
                RefusalCodes.TooLarge,
                $"The event is {bytes.Length} bytes, far past the limit MaxDataBytes on its data.");
        }
    }

    private static string? Attribute(JsonElement item, string name)
    {
        if (!item.TryGetProperty(name, out var value) || value.ValueKind == JsonValueKind.Null)
        {
            return null;
        }

        if (value.ValueKind == JsonValueKind.String)
        {
            return value.GetString();
        }

        var isNumeric = name is "epoch" or "sequence";
        if (isNumeric && value.ValueKind == JsonValueKind.Number)
        {
            return value.GetRawText();
        }

        var expected = isNumeric ? "a whole number" : "a string";
        throw Problems.Invalid($"The event's \"{name}\" must be {expected}.");
    }

    private static LifecycleEvent Build(Func<string, string?> attribute, JsonData data)
    {
        var subject = Required(attribute, "subject");
        var type = Required(attribute, "type");
        return new(subject, type, data)
        {
            Id = attribute("id"),
            Source = attribute("source"),
            Time = ParseTime(attribute("time")),
            Epoch = WholeNumber(attribute, "epoch") ?? 0,
            Sequence = WholeNumber(attribute, "sequence"),
        };
    }

    private static string Required(Func<string, string?> attribute, string name) =>
        attribute(name) ?? throw Problems.Invalid($"The event has no \"{name}\".");

    private static long? WholeNumber(Func<string, string?> attribute, string name)
    {
        if (attribute(name) is not { } digits)
        {
            return null;
        }

        if (!long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var number))
        {
            throw Problems.Invalid($"The event's \"{name}\" must be a whole number from 0, not {Text.Quote(digits)}.");
        }

        return number;
    }

    private static DateTimeOffset? ParseTime(string? text)
    {
        if (text is null)
        {
            return null;
        }

        var startsWithYear = text is [_, _, _, _, '-', ..];
        var culture = CultureInfo.InvariantCulture;
        if (startsWithYear && DateTimeOffset.TryParse(text, culture, DateTimeStyles.AssumeUniversal, out var time))
        {
            return time;
        }

        throw Problems.Invalid($"The event's \"time\" must be like 2026-01-05T10:00:00Z, not {Text.Quote(text)}.");
    }

    private static JsonData DataOf(JsonElement item)
    {
        var data = item.TryGetProperty("data", out var plain) ? JsonData.From(plain) : default;
        if (Attribute(item, "data_base64") is not { } encoded)
        {
            return data;
        }

        if (!data.IsEmpty)
        {
            throw Problems.Invalid("The event has both \"data\" and \"data_base64\". Give one.");
        }

        return ReadData(Convert.FromBase64String(encoded), Attribute(item, "datacontenttype"), "\"data_base64\"");
    }

    private static JsonData ReadData(ReadOnlySpan<byte> bytes, string? contentType, string what = Body)
    {
        if (bytes.IsEmpty)
        {
            return default;
        }

        CheckSize(bytes);
        try
        {
            return EventData.Decode(bytes, contentType);
        }
        catch (JsonException error)
        {
            throw NotJson(error, what);
        }
    }

    private static LifecycleException NotJson(JsonException error, string what = Body) => Problems.Invalid(
        $"{what} is not the JSON that is needed, at line {error.LineNumber + 1}, "
        + $"byte {error.BytePositionInLine + 1}. {JsonTree.Plainly(error)}");
}
