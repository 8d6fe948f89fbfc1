using System.Text.Json;

namespace Lifecycle.Charts;

/// <summary>The data that a chart's C# gives to a command, an event or an activity.</summary>
internal static class BuiltData
{
    public static JsonData Of(object? value, Edition edition) => edition == Edition.First
        ? JsonData.Trusted(JsonSerializer.SerializeToUtf8Bytes(value, ValueJson.Options))
        : JsonData.From(value);
}
