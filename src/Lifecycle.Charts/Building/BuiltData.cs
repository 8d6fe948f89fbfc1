using System.Text.Json;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Building;

/// <summary>The data that a chart's C# gives to a command, an event or an activity.</summary>
internal static class BuiltData
{
    public static JsonData Of(object? value, Edition edition)
    {
        if (edition == Edition.First)
        {
            return JsonData.Trusted(JsonSerializer.SerializeToUtf8Bytes(value, ValueJson.Options));
        }

        return JsonData.From(value);
    }
}
