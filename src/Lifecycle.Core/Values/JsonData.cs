using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using Lifecycle.Core.Values.Comparing;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle;

/// <summary>
/// The data of an event, command or context: valid JSON, compact and immutable. The default value is no data,
/// and JSON's <c>null</c> reads as that. Two are equal when they mean the same, whatever the order of their keys.
/// </summary>
[JsonConverter(typeof(JsonDataConverter))]
public readonly partial struct JsonData : IEquatable<JsonData>, IWhole
{
    internal const int MaxDepth = 64;

    private const string NeedsReflection =
        "System.Text.Json reflects over the type. In a trimmed program, use Parse and Utf8.";

    private readonly byte[]? _utf8;

    private JsonData(byte[] utf8)
    {
        var isNoData = utf8.Length == 0 || utf8.AsSpan().SequenceEqual("null"u8);
        _utf8 = isNoData ? null : utf8;
    }

    /// <summary>Whether there is no data.</summary>
    public bool IsEmpty => _utf8 is null;

    /// <summary>The JSON text, or nothing when there is no data.</summary>
    public ReadOnlySpan<byte> Utf8 => _utf8;

    /// <summary>Keeps text outside ASCII as it is, so that size limits count what the sender wrote.</summary>
    internal static JsonWriterOptions WriterOptions => new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    internal byte[]? Bytes => _utf8;

    private ReadOnlySpan<byte> Utf8OrNull => IsEmpty ? "null"u8 : Utf8;

    /// <summary>Whether two mean the same.</summary>
    public static bool operator ==(JsonData left, JsonData right) => left.Equals(right);

    /// <summary>Whether two differ.</summary>
    public static bool operator !=(JsonData left, JsonData right) => !left.Equals(right);

    /// <summary>Reads JSON text.</summary>
    /// <exception cref="JsonException">It is not JSON, or is nested more than 64 deep.</exception>
    public static JsonData Parse([StringSyntax(StringSyntaxAttribute.Json)] string json)
    {
        using var document = JsonDocument.Parse(json, new() { MaxDepth = MaxDepth });
        return From(document.RootElement);
    }

    /// <summary>Copies an element.</summary>
    /// <exception cref="JsonException">
    /// It is nested more than 64 deep, or holds text that is not valid Unicode.
    /// </exception>
    public static JsonData From(JsonElement element)
    {
        try
        {
            if (element.ValueKind == JsonValueKind.Undefined)
            {
                return default;
            }

            return Write(element, static (writer, e) => e.WriteTo(writer));
        }
        catch (InvalidOperationException error) when (error is not ObjectDisposedException)
        {
            throw new JsonException(
                $"The data must be valid Unicode and nested at most {MaxDepth} deep. {error.Message}", error);
        }
    }

    /// <summary>Serializes a value, with properties in camel case and enums by name.</summary>
    /// <exception cref="JsonException">It holds a value with nothing public to write, which would be lost.</exception>
    [RequiresUnreferencedCode(NeedsReflection)]
    [RequiresDynamicCode(NeedsReflection)]
    public static JsonData From<T>(T value) => new(DataJson.Write(value));

    /// <summary>Deserializes the data, or returns the default when there is none.</summary>
    /// <exception cref="JsonException">The data does not fit the type.</exception>
    [RequiresUnreferencedCode(NeedsReflection)]
    [RequiresDynamicCode(NeedsReflection)]
    public T? As<T>() => IsEmpty ? default : DataJson.Read<T>(Utf8);

    /// <summary>The data as an element, which is <c>null</c> when there is none.</summary>
    public JsonElement ToElement() => JsonElement.Parse(Utf8OrNull, new() { MaxDepth = 2 * MaxDepth });

    /// <inheritdoc/>
    public bool Equals(JsonData other)
    {
        if (Utf8.SequenceEqual(other.Utf8))
        {
            return true;
        }

        if (IsEmpty || other.IsEmpty)
        {
            return false;
        }

        try
        {
            return JsonElement.DeepEquals(ToElement(), other.ToElement());
        }
        catch (ArgumentOutOfRangeException)
        {
            // A number's exponent is too large to compare, and the bytes differ.
            return false;
        }
    }

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is JsonData other && Equals(other);

    /// <summary>
    /// The same for all data, since equal data can differ in every byte. Do not key a dictionary by it.
    /// </summary>
    public override int GetHashCode() => IsEmpty ? 0 : 1;

    int IWhole.HashContents()
    {
        var hash = new HashCode();
        hash.AddBytes(Utf8);
        return hash.ToHashCode();
    }

    /// <summary>The JSON text, which is <c>null</c> when there is no data.</summary>
    public override string ToString() => IsEmpty ? "null" : Encoding.UTF8.GetString(Utf8);

    /// <summary>Takes over bytes that are known to be compact, valid JSON.</summary>
    internal static JsonData Trusted(byte[]? utf8) => utf8 is null ? default : new(utf8);

    internal static JsonData Write<TState>(TState state, Action<Utf8JsonWriter, TState> write, int maxDepth = MaxDepth)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(buffer, WriterOptions with { MaxDepth = maxDepth }))
        {
            write(writer, state);
        }

        return new(buffer.WrittenSpan.ToArray());
    }

    internal void WriteTo(Utf8JsonWriter writer) => writer.WriteRawValue(Utf8OrNull, skipInputValidation: true);
}

/// <summary>Lets System.Text.Json read and write <see cref="JsonData"/> as the JSON that it holds.</summary>
public sealed class JsonDataConverter : JsonConverter<JsonData>
{
    /// <inheritdoc/>
    public override JsonData Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        JsonData.From(JsonElement.ParseValue(ref reader));

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, JsonData value, JsonSerializerOptions options) =>
        value.WriteTo(writer);
}
