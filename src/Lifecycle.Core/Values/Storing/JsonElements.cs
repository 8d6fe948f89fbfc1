using System.Text.Json;

namespace Lifecycle.Core.Values.Storing;

/// <summary>Looks at JSON that may be absent. An undefined element stands for what is not there.</summary>
internal static class JsonElements
{
    public static JsonElement Parse(ReadOnlySpan<byte> json)
    {
        if (json.IsEmpty)
        {
            return default;
        }

        return JsonElement.Parse(json, new() { MaxDepth = 2 * JsonData.MaxDepth });
    }

    public static JsonElement MemberOf(JsonElement owner, string name)
    {
        if (owner.ValueKind == JsonValueKind.Object && owner.TryGetProperty(name, out var member))
        {
            return member;
        }

        return default;
    }

    /// <summary>Whether two mean the same. Those of different kinds do if they read alike, as 1 and "1".</summary>
    public static bool AreSame(JsonElement a, JsonElement b)
    {
        if (a.ValueKind != b.ValueKind)
        {
            return a.ToString() == b.ToString();
        }

        return JsonData.From(a) == JsonData.From(b);
    }

    public static bool IsBlank(JsonElement value) =>
        value.ValueKind != JsonValueKind.Undefined && value.GetRawText() is "null" or "0" or "\"\"" or "[]" or "{}";
}
