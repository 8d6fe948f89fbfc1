using System.Collections.Immutable;
using System.Text.Json;

namespace Lifecycle.Charts.Running;

/// <summary>
/// What a chart remembers for one lifecycle beside its states and context.
/// It knows states and activities by name, so it outlives a chart's version.
/// </summary>
internal sealed record ChartMemory
{
    public static readonly ChartMemory Empty = new();

    // The members of a mode's stored data.
    private const string ContextKey = "context";
    private const string HistoryKey = "history";
    private const string DeferredKey = "deferred";
    private const string VisitsKey = "visits";
    private const string ActivitiesKey = "activities";

    /// <summary>For each history state, the states that were active when its parent was last left.</summary>
    public ImmutableSortedDictionary<string, string[]> History { get; init; } =
        ImmutableSortedDictionary.Create<string, string[]>(StringComparer.Ordinal);

    public ChartEvent[] Deferred { get; init; } = [];

    /// <summary>How many activities have been started. Each start takes the next number as its visit.</summary>
    public long Visits { get; init; }

    /// <summary>The visit of each running activity.</summary>
    public ImmutableSortedDictionary<string, long> Activities { get; init; } =
        ImmutableSortedDictionary.Create<string, long>(StringComparer.Ordinal);

    public bool HasDeferred => Deferred.Length > 0;

    public bool IsEmpty => History.IsEmpty && !HasDeferred && Visits == 0;

    /// <summary>The stored data of a chart's mode, with each part that is empty left out.</summary>
    public static JsonData Write(JsonData context, ChartMemory? memory)
    {
        if (context.IsEmpty && memory is null)
        {
            return default;
        }

        var parts = (Context: context, Memory: memory ?? Empty);
        return JsonData.Write(parts, static (json, parts) => parts.Memory.WriteWith(parts.Context, json));
    }

    public static (JsonData Context, ChartMemory? Memory) Read(JsonData data)
    {
        if (data.IsEmpty)
        {
            return default;
        }

        JsonData context = default;
        var memory = Empty;
        foreach (var part in data.ToElement().EnumerateObject())
        {
            var key = part.Name;
            if (key == ContextKey)
            {
                context = JsonData.From(part.Value);
            }
            else
            {
                memory = memory.WithPart(key, part.Value);
            }
        }

        return (context, memory.NullIfEmpty());
    }

    /// <summary>Whether a mode's stored data may have deferred events. It parses nothing.</summary>
    public static bool MayHaveDeferred(JsonData data) => data.Utf8.IndexOf("\"deferred\":[["u8) >= 0;

    /// <summary>This memory as a mode carries it.</summary>
    public ChartMemory? NullIfEmpty() => IsEmpty ? null : this;

    private static IEnumerable<KeyValuePair<string, T>> ReadMap<T>(JsonElement map, Func<JsonElement, T> read) =>
        map.EnumerateObject().Select(pair => KeyValuePair.Create(pair.Name, read(pair.Value)));

    private static string[] ReadNames(JsonElement names) =>
        names.EnumerateArray().Select(name => name.GetString()!).ToArray();

    private static long ReadVisit(JsonElement visit) => visit.GetInt64();

    /// <summary>An event is stored as a pair of its type and its data.</summary>
    private static ChartEvent ReadEvent(JsonElement pair) => new(pair[0].GetString()!, JsonData.From(pair[1]));

    private static void WriteMap<T>(Utf8JsonWriter json, string key, ImmutableSortedDictionary<string, T> map)
    {
        if (!map.IsEmpty)
        {
            json.WritePropertyName(key);
            JsonSerializer.Serialize(json, map);
        }
    }

    private ChartMemory WithPart(string key, JsonElement value) => key switch
    {
        HistoryKey => this with { History = History.AddRange(ReadMap(value, ReadNames)) },
        DeferredKey => this with { Deferred = [.. value.EnumerateArray().Select(ReadEvent)] },
        VisitsKey => this with { Visits = value.GetInt64() },
        ActivitiesKey => this with { Activities = Activities.AddRange(ReadMap(value, ReadVisit)) },
        _ => this,
    };

    private void WriteWith(JsonData context, Utf8JsonWriter json)
    {
        json.WriteStartObject();
        if (!context.IsEmpty)
        {
            json.WritePropertyName(ContextKey);
            context.WriteTo(json);
        }

        WriteMap(json, HistoryKey, History);
        if (HasDeferred)
        {
            json.WritePropertyName(DeferredKey);
            JsonSerializer.Serialize(json, Deferred.Select(e => new object[] { e.Type, e.Data }));
        }

        if (Visits > 0)
        {
            json.WriteNumber(VisitsKey, Visits);
        }

        WriteMap(json, ActivitiesKey, Activities);
        json.WriteEndObject();
    }
}
