using System.Text.Json;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Building;

/// <summary>The data that a chart's C# gives to a command, an event or an activity.</summary>
internal static class BuiltData
{
    public static JsonData Of(object? value, Edition edition) => edition == Edition.First
        ? JsonData.Trusted(JsonSerializer.SerializeToUtf8Bytes(value, ValueJson.Options))
        : JsonData.From(value);
}
