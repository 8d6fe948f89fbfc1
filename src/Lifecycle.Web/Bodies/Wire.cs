using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Lifecycle.Web.Bodies;

/// <summary>The JSON of the API, which no host's own settings change. The tool prints the same.</summary>
internal static class Wire
{
    public const string JsonType = "application/json";
    public const string JsonLines = "application/jsonl";

    public static JsonSerializerOptions Json { get; } = new(JsonSerializerDefaults.Web)
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
        MaxDepth = 4 * JsonData.MaxDepth,
    };

    public static JsonSerializerOptions Strict { get; } = new(Json)
    {
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    };

    public static JsonData NoContext { get; } = JsonData.Parse("{}");

    public static JsonData? OrNull(this JsonData data) => data.IsEmpty ? default(JsonData?) : data;
}

internal sealed record PageBody<T>(
    IReadOnlyList<T> Items,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] string? Next);
