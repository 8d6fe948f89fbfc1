namespace Lifecycle.Interfaces.Calls;

/// <summary>
/// Carries <see cref="JsonData"/> over the wire, so that Lifecycle.Core needs no reference to Orleans.
/// </summary>
[GenerateSerializer, Alias("lifecycle.json")]
internal readonly record struct JsonDataSurrogate(byte[]? Utf8);

[RegisterConverter]
internal sealed class JsonDataSurrogateConverter : IConverter<JsonData, JsonDataSurrogate>
{
    public JsonData ConvertFromSurrogate(in JsonDataSurrogate surrogate) => JsonData.Trusted(surrogate.Utf8);

    public JsonDataSurrogate ConvertToSurrogate(in JsonData value) => new(value.Bytes);
}
