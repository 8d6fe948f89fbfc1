using System.Collections.Immutable;
using System.Text.Json;

namespace Lifecycle.Charts.Running;

/// <summary>What a chart remembers for one lifecycle beside its states and context. It holds names, so it outlives a chart's version.</summary>
internal sealed record ChartMemory
{
    public static readonly ChartMemory Empty = new();

    /// <summary>For each history state, the states that were active when its parent was last left.</summary>
    public ImmutableSortedDictionary<string, string[]> History { get; init; } = ImmutableSortedDictionary.Create<string, string[]>(StringComparer.Ordinal);

    public ChartEvent[] Deferred { get; init; } = [];

    /// <summary>How many activities have been started. Each start takes the next number as its visit.</summary>
    public long Visits { get; init; }

    /// <summary>The visit of each running activity.</summary>
    public ImmutableSortedDictionary<string, long> Activities { get; init; } = ImmutableSortedDictionary.Create<string, long>(StringComparer.Ordinal);

    public bool IsEmpty => History.IsEmpty && Deferred.Length == 0 && Visits == 0;

    /// <summary>The stored data of a chart's mode, with each part that is empty left out.</summary>
    public static JsonData Write(JsonData context, ChartMemory? memory) =>
        context.IsEmpty && memory is null ? default : JsonData.Write((context, memory ?? Empty), static (json, mode) =>
        {
            json.WriteStartObject();
            if (!mode.context.IsEmpty)
            {
                json.WritePropertyName("context");
                mode.context.WriteTo(json);
            }

            mode.Item2.WriteParts(json);
            json.WriteEndObject();
        });

    public static (JsonData Context, ChartMemory? Memory) Read(JsonData data)
    {
        if (data.IsEmpty)
        {
            return default;
        }

        var (context, memory) = (default(JsonData), Empty);
        foreach (var part in data.ToElement().EnumerateObject())
        {
            var value = part.Value;
            context = part.Name == "context" ? JsonData.From(value) : context;
            memory = part.Name switch
            {
                "history" => memory with { History = memory.History.AddRange(Map(value, states => states.EnumerateArray().Select(s => s.GetString()!).ToArray())) },
                "deferred" => memory with { Deferred = [.. value.EnumerateArray().Select(e => new ChartEvent(e[0].GetString()!, JsonData.From(e[1])))] },
                "visits" => memory with { Visits = value.GetInt64() },
                "activities" => memory with { Activities = memory.Activities.AddRange(Map(value, visit => visit.GetInt64())) },
                _ => memory,
            };
        }

        return (context, memory.IsEmpty ? null : memory);
    }

    private static IEnumerable<KeyValuePair<string, T>> Map<T>(JsonElement map, Func<JsonElement, T> read) =>
        map.EnumerateObject().Select(pair => KeyValuePair.Create(pair.Name, read(pair.Value)));

    private static void WriteMap<T>(Utf8JsonWriter json, string name, ImmutableSortedDictionary<string, T> map)
    {
        if (!map.IsEmpty)
        {
            json.WritePropertyName(name);
            JsonSerializer.Serialize(json, map);
        }
    }

    private void WriteParts(Utf8JsonWriter json)
    {
        WriteMap(json, "history", History);
        if (Deferred.Length > 0)
        {
            json.WritePropertyName("deferred");
            JsonSerializer.Serialize(json, Deferred.Select(e => new object[] { e.Type, e.Data }));
        }

        if (Visits > 0)
        {
            json.WriteNumber("visits", Visits);
        }

        WriteMap(json, "activities", Activities);
    }
}
